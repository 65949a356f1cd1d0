"""KISS frames, and the clients that send and read them."""

import select
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from blocks.flows import wait_until
from helpers.commands import free_port
from helpers.modem import all_queued, pdus, queued, traffic
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc import modem
from gr_sparc.modem import kiss_port
from gr_sparc.modem.kiss import Deframer, framed
from gr_sparc.modem.kiss_port import MAX_CLIENTS
from gr_sparc.modem.traffic import MAX_QUEUED, Sharing

SPECIAL = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\0a"), min_size=1).map(bytes)
TEXT = st.text(st.characters(min_codepoint=32, max_codepoint=126), min_size=1).map(str.encode)
RECORDING = [b"%04d" % number * 300 for number in range(3000)]
FILE_AND_PIPE = pytest.mark.parametrize("stored", [True, False], ids=["file", "pipe"])


def deframed(stream, size=1 << 20):
    deframer = Deframer(counted := traffic(), print)
    for start in range(0, len(stream), size):
        deframer.take(stream[start : start + size])
    return all_queued(counted), counted.counts


def opened(counted):
    number = free_port()
    port = modem.open_port(f"kiss:{number}", counted)
    return port, lambda: socket.create_connection(("127.0.0.1", number), timeout=60)


@contextmanager
def playing(packets, stored=True):
    """A port that delivers the packets and closes, as the modem does with a recording."""
    port, connect = opened(counted := traffic(sends=False, live=False, stored=stored))

    def play():
        with closing(port):
            for packet in packets:
                port.deliver(packet, {})

    with ThreadPoolExecutor() as pool:
        played = pool.submit(play)
        try:
            yield connect, counted
            played.result(60)
        finally:
            counted.stopping.set()


def read(client, count=-1):
    with client.makefile("rb") as file:
        return file.read(count)


def stream_of(packets):
    return b"".join(map(framed, packets))


@given(st.lists(SPECIAL, max_size=5), st.integers(1, 20), st.booleans())
def test_frames_come_out_whole_from_any_pieces(packets, size, shared_ends):
    stream = stream_of(packets)
    got, counts = deframed(stream.replace(b"\xc0\xc0", b"\xc0") if shared_ends else stream, size)
    assert pdus(got) == packets and not counts


@pytest.mark.parametrize(
    ("frame", "counts"),
    [
        (b"\0a\xdbb", {"malformed": 1}),
        (b"\0a\xdb", {"malformed": 1}),
        (b"\x09a", {"malformed": 1}),
        (b"\0" + b"a" * 10**6, {"oversized": 1}),
        (b"\x01", {"malformed": 1}),
        (b"\x0c\x01", {"malformed": 1}),
        (b"\x80data??", {"malformed": 1}),
        (b"\x20data??", {"malformed": 1}),
        (b"\x02\x3f", {}),
        (b"\xff", {}),
    ],
    ids=range(10),
)
def test_a_frame_without_a_packet_harms_no_other(frame, counts):
    got, counted = deframed(framed(b"before") + b"\xc0" + frame + framed(b"after"), 4096)
    assert pdus(got) == [b"before", b"after"] and counted == counts


@given(TEXT, TEXT, st.integers(1, 20))
def test_text_outside_frames_is_not_sent(before, between, size):
    got, counts = deframed(before + framed(b"one") + between + framed(b"two", 0x10), size)
    assert [(each.pdu, each.tx_delay) for each in got] == [(b"one", None), (b"two", None)]
    assert counts == {"malformed": 2}


def test_frames_of_another_channel_may_share_their_ends():
    got, counts = deframed(b"\xc0\x10a\xc0\x10b\xc0\x10c\xc0")
    assert pdus(got) == [b"a", b"b", b"c"] and not counts


def test_linux_probes_are_sent_without_their_checksums():
    smack, flexnet = framed(b"123456789\x3a\x53", 0x80), framed(b"123456789\x1e\xf5", 0x20)
    got, counts = deframed(smack + flexnet + framed(b"plain"))
    assert pdus(got) == [b"123456789", b"123456789", b"plain"] and not counts


def test_txdelay_holds_for_the_frames_after_it():
    frames = [framed(b"a"), framed(b"\xc0", 1), framed(b"b"), framed(b"\0", 1), framed(b"c")]
    assert [each.tx_delay for each in deframed(b"".join(frames))[0]] == [None, 1.92, 0]


def test_a_client_sets_how_the_channel_is_shared():
    deframer = Deframer(counted := traffic(), print)
    deframer.take(framed(b"\x3f", 2) + framed(b"\x0a", 3) + framed(b"\x01", 5))
    assert counted.sharing == Sharing(0.25, 0.1, True)
    deframer.take(framed(b"\xff", 2) + framed(b"\0", 3) + framed(b"\0", 5) + framed(b"ab", 2))
    assert counted.sharing == Sharing(1, 0, False) and counted.counts == {"malformed": 1}


def test_only_the_client_that_asked_is_told_and_only_once_its_frame_is_sent():
    port, connect = opened(counted := traffic(hears=False))
    with closing(port), connect() as asker, connect() as other:
        asker.sendall(framed(b"\xc0\x01one", 0x1C) + framed(b"\0\x02two", 12))
        asker.shutdown(socket.SHUT_WR)
        one, two = queued(counted, 2)
        assert (one.pdu, two.pdu) == (b"one", b"two")
        assert not select.select([asker], [], [], 0.1)[0]
        one.on_sent()
        assert asker.recv(100) == b"\xc0\x1c\xdb\xdc\x01\xc0"
        two.on_sent()
        assert read(asker) == b"\xc0\x0c\0\x02\xc0"
        other.shutdown(socket.SHUT_WR)
        assert read(other) == b""


def test_a_quick_client_is_made_to_wait():
    port, connect = opened(counted := traffic(hears=False, largest=2000))
    with closing(port), connect() as client, ThreadPoolExecutor() as pool:
        pool.submit(client.sendall, stream_of(RECORDING))
        wait_until(lambda: not counted.has_room)
        counted.stopping.wait(0.2)
        assert len(counted.queue) < MAX_QUEUED + 20
        assert pdus(queued(counted, len(RECORDING))) == RECORDING
    assert "not sent" not in counted.counts


def test_frames_that_wait_in_the_socket_are_counted_at_a_stop():
    port, connect = opened(counted := traffic(hears=False))
    with closing(port), connect() as client:
        client.sendall(stream_of([b"packet"] * 5000))
        queued(counted, 1)[0].on_sent()
        counted.stopping.set()
    counted.close()
    assert (counted.sent, counted.counts["not sent"]) == (1, 4999)


@FILE_AND_PIPE
@pytest.mark.parametrize("count", [1, 200, 3000])
@pytest.mark.parametrize("lingers", [False, True], ids=["at once", "with data unread"])
def test_a_probe_of_the_port_loses_nothing(stored, count, lingers):
    with playing(RECORDING[:count], stored) as (connect, counted):
        with connect() as probe:
            select.select([probe], [], [], 60 * lingers)
        counted.stopping.wait(0.1)
        with connect() as client:
            assert read(client) == stream_of(RECORDING[:count])
    assert "not delivered" not in counted.counts


@FILE_AND_PIPE
@pytest.mark.parametrize("half_closes", [False, True], ids=["writes", "closes its sending side"])
def test_a_slow_client_gets_all_whatever_it_does_with_its_own_side(stored, half_closes):
    with playing(RECORDING[:1000], stored) as (connect, counted), connect() as client:
        if half_closes:
            client.shutdown(socket.SHUT_WR)
        got = b""
        while piece := client.recv(1 << 16):
            got += piece
            if not half_closes:
                client.sendall(framed(b"\x1e", 1))
            counted.stopping.wait(0.01)
        assert got == stream_of(RECORDING[:1000])
    assert "not delivered" not in counted.counts


def test_a_client_that_has_all_need_not_hang_up(monkeypatch):
    monkeypatch.setattr(kiss_port, "_PROBE_SECONDS", 0.1)
    with playing([b"one"]) as (connect, counted):
        client = connect()
    with client:
        assert read(client) == framed(b"one") and "not delivered" not in counted.counts


def test_the_next_client_goes_on_where_the_last_left_off():
    port, connect = opened(counted := traffic(live=False))
    with closing(port):
        with connect() as first:
            port.deliver(b"one", {})
            assert first.recv(100) == framed(b"one")
        wait_until(lambda: not port._clients.unconfirmed)
        port.deliver(b"two", {})
        with connect() as second:
            assert second.recv(100) == framed(b"two")
    assert "not delivered" not in counted.counts


def test_a_packet_from_a_radio_that_no_client_got_is_counted_and_not_kept():
    port, connect = opened(counted := traffic())
    with closing(port):
        port.deliver(b"before any client", {})
        connect().close()
        wait_until(lambda: counted.counts["clients"])
        port.deliver(b"after the last", {})
        wait_until(lambda: counted.counts["not delivered"] == 2)
        with connect() as client:
            wait_until(lambda: counted.counts["clients"] == 2)
            port.deliver(b"fresh", {})
            assert client.recv(100) == framed(b"fresh")
    assert counted.counts["not delivered"] == 2


@pytest.mark.parametrize("live", [True, False], ids=["radio", "pipe"])
def test_a_client_that_stalls_or_vanishes_holds_up_no_other(live):
    (port, connect), packet = opened(counted := traffic(live=live)), bytes(20_000)
    with closing(port):
        assert port._server.getsockname()[0] == "127.0.0.1"
        good, stalled, vanishing = (connect() for _ in range(3))
        wait_until(lambda: counted.counts["clients"] == 3)
        vanishing.sendall(b"\xc0\0half a fra")
        vanishing.close()
        with good, stalled, good.makefile("rb") as heard:
            for _ in range(2 * MAX_QUEUED):
                port.deliver(packet, {})
                assert heard.read(len(framed(packet))) == framed(packet)
            stalled.sendall(framed(b"still sends"))
            assert pdus(queued(counted, 1)) == [b"still sends"]
    assert counted.counts["missed by a slow client"] > 100 and counted.counts["malformed"] == 1
    assert "not delivered" not in counted.counts


def test_probes_take_no_room_and_clients_beyond_the_limit_are_refused():
    port, connect = opened(counted := traffic())
    with closing(port):
        for _ in range(MAX_CLIENTS):
            connect().close()
        wait_until(lambda: sum(not each.reading for each in port._connections) == MAX_CLIENTS)
        clients = [connect() for _ in range(MAX_CLIENTS + 1)]
        assert clients[-1].recv(1) == b"" and counted.counts["clients refused"] == 1
        for client in clients:
            client.close()


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as other:
        kind = f"kiss:127.0.0.1:{other.getsockname()[1]}"
        with pytest.raises(OSError, match=f"cannot open {kind} .*choose another"):
            modem.open_port(kind, traffic())
