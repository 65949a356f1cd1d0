"""The modem's ports, without a radio."""

import json
import socket
import unicodedata
from contextlib import closing
from itertools import islice

import pytest
from blocks.flows import wait_until
from helpers.commands import free_port
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc import modem
from gr_sparc.modem.kiss import MAX_CLIENTS, Deframer, framed
from gr_sparc.modem.port import MAX_QUEUED, Outlet, Traffic
from gr_sparc.modem.text import JsonPort, printable

SPECIAL = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\0a"), min_size=1).map(bytes)


def traffic(sends=True, hears=True, largest=1000):
    remarks = []
    made = modem.Traffic(sends, hears, True, largest, remarks.append)
    made.remarks = remarks
    return made


def queued(traffic, count):
    return list(islice(filter(None, traffic.to_send()), count))


@given(st.binary() | st.text().map(str.encode))
def test_no_byte_reaches_a_terminal_as_a_control_code(data):
    line = JsonPort(traffic(False, False))._line_of(data, {})
    for shown in (printable(data), line):
        assert all(unicodedata.category(each) != "Cc" or each == "\t" for each in shown)
    assert not data or JsonPort(traffic(False, False))._packet_of(line.encode()) == data


def test_text_stays_legible():
    assert printable("Grüße\t73 \\o/".encode()) == "Grüße\t73 \\o/"
    assert printable("\x1b[2J\x9b\u202e".encode() + b"\xff") == r"\x1b[2J\x9b\u202e\xff"


@pytest.mark.parametrize(
    "line",
    [b"hello", b"3", b'"text"', b'{"text": 3}', b'{"base64": "?"}', b"[" * 10**5, b"\xff"],
    ids=range(7),
)
def test_a_line_that_is_no_packet_is_counted(line):
    port = JsonPort(traffic(False, False))
    assert port._packet_of(line) is None and port.traffic.counts == {"malformed": 1}
    assert port._packet_of(json.dumps({"text": "é"}).encode()) == "é".encode()


@given(st.lists(SPECIAL, max_size=5), st.integers(1, 20))
def test_kiss_frames_come_out_whole_from_any_pieces(packets, size):
    stream, deframer = b"".join(map(framed, packets)), Deframer(counted := traffic())
    pieces = [stream[start : start + size] for start in range(0, len(stream), size)]
    assert [packet for piece in pieces for packet in deframer.packets(piece)] == packets
    assert not counted.counts


@pytest.mark.parametrize(
    ("frame", "counts"),
    [
        (b"\0a\xdbb", {"malformed": 1}),
        (b"\0a\xdb", {"malformed": 1}),
        (b"\x09a", {"malformed": 1}),
        (b"\0" + b"a" * 10**6, {"oversized": 1}),
        (b"\x01\x28", {}),
    ],
    ids=["escape", "cut escape", "command", "long", "TXDELAY"],
)
def test_a_bad_kiss_frame_harms_no_other(frame, counts):
    deframer = Deframer(counted := traffic())
    assert list(deframer.packets(framed(b"before") + frame)) == [b"before"]
    assert len(deframer.held) < 3000
    assert list(deframer.packets(framed(b"after"))) == [b"after"] and counted.counts == counts


def test_the_queue_is_bounded_and_says_once_that_it_drops():
    counted = traffic()
    for packet in [b"a"] * (MAX_QUEUED + 5) + [b"a" * 1001, b""]:
        counted.send(packet)
    assert counted.counts == {"not sent": 5, "oversized": 1, "empty": 1}
    assert len(counted.remarks) == 3 and "dropped" in counted.remarks[0]


def test_a_client_that_stalls_or_vanishes_holds_up_no_other():
    number, counted, packet = free_port(), traffic(), bytes(20_000)
    with closing(modem.open_port(f"kiss:{number}", counted)) as port:
        assert port._server.getsockname()[0] == "127.0.0.1"
        good, stalled, vanishing = (
            socket.create_connection(("127.0.0.1", number)) for _ in range(3)
        )
        wait_until(lambda: counted.counts["clients"] == 3)
        vanishing.sendall(b"\xc0\0half a fra")
        vanishing.close()
        with good, stalled, good.makefile("rb") as heard:
            for _ in range(2 * MAX_QUEUED):
                port.deliver(packet, {})
                assert heard.read(len(framed(packet))) == framed(packet)
            stalled.sendall(framed(b"still sends"))
            assert queued(counted, 1) == [b"still sends"]
    assert counted.counts["not delivered"] > 100 and counted.counts["malformed"] == 1


def test_clients_beyond_the_limit_are_refused_and_a_port_in_use_is_named():
    number, counted = free_port(), traffic()
    with closing(modem.open_port(f"kiss:127.0.0.1:{number}", counted)):
        clients = [socket.create_connection(("127.0.0.1", number)) for _ in range(MAX_CLIENTS + 1)]
        assert clients[-1].recv(1) == b"" and counted.counts["clients refused"] == 1
        for client in clients:
            client.close()
        with pytest.raises(OSError, match=f"cannot open kiss:{number} .*choose another"):
            modem.open_port(f"kiss:{number}", counted)


def test_udp_answers_the_latest_sender_and_counts_what_does_not_fit():
    address, counted = ("127.0.0.1", free_port()), traffic()
    with (
        closing(modem.open_port(f"udp:{address[1]}", counted)) as port,
        socket.socket(type=socket.SOCK_DGRAM) as user,
    ):
        user.bind(("127.0.0.1", 0))
        port.deliver(b"too early", {})
        for datagram in (bytes(5000), b"hello"):
            user.sendto(datagram, address)
        assert queued(counted, 1) == [b"hello"]
        for packet in (bytes(65535), b"answer"):
            port.deliver(packet, {})
        assert user.recv(100) == b"answer"
    assert counted.counts == {"not delivered": 1, "oversized": 2}


def test_udp_that_only_hears_delivers_to_the_address_once_somebody_listens():
    address, counted = ("127.0.0.1", free_port()), traffic(sends=False)
    with (
        closing(modem.open_port("udp:{}:{}".format(*address), counted)) as port,
        socket.socket(type=socket.SOCK_DGRAM) as user,
    ):
        port.deliver(b"unheard", {})
        user.bind(address)
        port.deliver(b"hello", {})
        assert user.recv(100) == b"hello" and counted.counts == {"not delivered": 1}


@pytest.mark.parametrize("kind", ["tcp:80", "udp:", "kiss:0", "kiss:65536", "udp:host", "Lines"])
def test_a_bad_kind_is_refused(kind):
    with pytest.raises(ValueError, match="give lines, json|from 1 to 65535"):
        modem.open_port(kind, traffic())


def test_a_flush_ends_when_its_reader_has_gone():
    def refuse(_data):
        raise OSError

    traffic = Traffic(sends=False, hears=True, live=False, largest=10)
    outlet = Outlet(refuse, traffic, gone=lambda: None)
    outlet.put(b"last")
    outlet.end()
    outlet.flush()
    assert traffic.counts == {"not delivered": 1}
