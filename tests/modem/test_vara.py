"""VARA's commands and sockets, on connections that are joined without a radio."""

import random
import socket
import threading
from contextlib import ExitStack, closing

import pytest
from helpers.modem import traffic
from helpers.stations import PATIENCE, VaraClient, free_ports
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc import __version__
from gr_sparc.modem.connection import Connection, Timing
from gr_sparc.modem.connection.streams import WINDOW
from gr_sparc.modem.locked import Locked
from gr_sparc.modem.modes import Air, Mode
from gr_sparc.modem.vara import VaraPort
from gr_sparc.modem.vara_session import ALIVE_SECONDS, SETTLE_SECONDS, Session

TIMING = Timing([Mode(None, "only", 8000, 0.01)], Air())
CONNECTED = "CONNECTED N0AAA N0BBB 2300"


def pass_turns(one, other, now):
    for sender, hearer in [(one, other), (other, one)]:
        with sender as connection:
            parcels = connection.turn(now) if connection.is_due(now) else []
        with hearer as connection:
            for parcel in parcels:
                connection.hear(parcel.pdus[0], now)


class End:
    """A session, with a test in the place of its sockets."""

    def __init__(self, callsign=None):
        self.connection, self.traffic = Connection(TIMING, random.Random(1)), traffic()
        self.session = Session(self.traffic, self.connection, callsign)
        self.now = 0.0

    def ask(self, command):
        self.session.take_commands(command.encode() + b"\r", self.now)
        return self.told()

    def told(self):
        told, self.session.replies = self.session.replies, []
        return told


def run(ends, seconds, delivered=True):
    for _ in range(round(seconds * 10)):
        for end in ends:
            end.now += 0.1
            end.session.take_data(b"", end.now)
            end.session.report(end.now, 0 if delivered else end.now)
        pass_turns(*(Locked(end.connection) for end in ends), ends[0].now)


@pytest.fixture
def ends():
    ends = caller, callee = End(), End("N0BBB")
    assert callee.ask("LISTEN ON") == caller.ask("CONNECT N0AAA N0BBB") == ["OK"]
    run(ends, 1)
    assert caller.told() == callee.told() == [CONNECTED]
    return ends


def test_what_clients_set_is_answered():
    end = End()
    for command in [
        *("PUBLIC ON", "CWID OFF", "COMPRESSION TEXT", "COMPRESSION FILES", "BW500", "BW2750"),
        *("CHAT OFF", "P2P SESSION", "WINLINK SESSION", "LISTEN OFF", "listen on"),
        *("MYCALL N0AAA n0aaa-t", "DISCONNECT", "ABORT"),
    ]:
        assert end.ask(command) == ["OK"], command
    assert end.connection.callsigns == ["N0AAA", "N0AAA-T"] and end.connection.listening
    assert end.ask("\nVERSION\r\n") == [f"VERSION gr-sparc {__version__}"]


@pytest.mark.parametrize(
    "command",
    [
        "HELLO",
        "LISTEN",
        "BW1",
        "CQFRAME N0AAA 500",
        "MYCALL",
        "MYCALL N0AAA X",
        "MYCALL N0ÄAA",
        "MYCALL" + " N0AAA" * 6,
        "MYCALL N0AAA" + " " * 1000,
    ],
)
def test_anything_else_is_wrong_and_changes_nothing(command):
    end = End("N0OWN")
    assert end.ask(command) == ["WRONG"] and end.connection.callsigns == ["N0OWN"]


@pytest.mark.parametrize("names", ["", "N0AAA", "N0AAA N0>BB", "N0AAA N0BBB VIA N0CCC"])
def test_a_call_that_cannot_be_made_is_over_at_once(names):
    end = End()
    assert end.ask(f"CONNECT {names}") == ["WRONG", "DISCONNECTED"] and end.connection.is_quiet


WORDS = [b"CONNECT", b"MYCALL", b"ABORT", b"DISCONNECT", b"LISTEN", b"ON", b" N0AAA", b" ", b"\r"]


@given(st.lists(st.sampled_from(WORDS) | st.binary(max_size=4), max_size=40))
def test_the_answers_do_not_depend_on_how_the_commands_are_cut(pieces):
    whole, cut = End(), End()
    whole.session.take_commands(b"".join(pieces), 0)
    for piece in pieces:
        cut.session.take_commands(piece, 0)
    assert whole.session.replies == cut.session.replies
    assert set(whole.told()) <= {"OK", "WRONG", "DISCONNECTED"}


def test_only_a_client_that_listens_is_called_and_by_any_of_its_names():
    ends = caller, callee = End(), End("N0BBB")
    assert caller.ask("CONNECT N0AAA N0BBB\rCONNECT N0AAA N0CCC") == ["OK", "WRONG"]
    run(ends, 25)
    assert (caller.told(), callee.told()) == (["DISCONNECTED"], [])
    assert "N0BBB does not answer" in caller.traffic.remarks
    callee.ask("MYCALL N0BBB N0CCC\rBW500\rCHAT ON")
    caller.ask("CONNECT N0AAA N0CCC")
    run(ends, 1)
    assert callee.told() == ["CONNECTED N0AAA N0CCC 500"]


@pytest.mark.parametrize("command", ["DISCONNECT", "ABORT"])
def test_a_call_can_be_given_up_and_the_next_made_at_once(command):
    told = End().ask(f"CONNECT N0AAA N0BBB\r{command}\rCONNECT N0AAA N0CCC")
    assert told == ["OK", "OK", "DISCONNECTED", "OK"]


@pytest.mark.parametrize("order", [1, -1])
def test_either_side_disconnects_with_data_that_trails_its_command(ends, order):
    one, other = ends[::order]
    assert one.ask("DISCONNECT") == ["OK"]
    run(ends, SETTLE_SECONDS / 2)
    one.session.take_data(b"late", one.now)
    run(ends, 10)
    assert one.told() == ["BUFFER 4", "BUFFER 0"] and other.connection.unread == b"late"
    other.connection.unread.clear()
    run(ends, 10, delivered=False)
    assert one.told() == other.told() == []
    run(ends, 1)
    assert one.told() == other.told() == ["DISCONNECTED"]
    assert "disconnected from N0BBB" in ends[0].traffic.remarks


def test_a_quiet_client_hears_that_the_modem_lives_and_what_it_holds(ends):
    run(ends, ALIVE_SECONDS)
    assert ends[0].told() == ["IAMALIVE", "BUFFER 0"]


def test_an_abort_ends_both_sides_and_what_is_written_afterwards_is_counted(ends):
    caller, callee = ends
    assert callee.ask("ABORT") == ["OK", "DISCONNECTED"]
    callee.session.take_data(b"stale", callee.now)
    run(ends, 1)
    assert caller.told() == ["DISCONNECTED"] and callee.traffic.counts == {"bytes not sent": 5}
    assert "N0BBB has broken off the connection" in caller.traffic.remarks


class Modem:
    def __init__(self, callsign):
        self.connection, self.traffic = Locked(Connection(TIMING)), traffic()
        self.number = free_ports()
        self.port = VaraPort(self.traffic, self.connection, callsign, "127.0.0.1", self.number)

    def close(self):
        self.traffic.stopping.set()
        self.port.close()
        assert not self.traffic.error


@pytest.fixture
def modems():
    """Their clock steps with the turns, so that a busy machine makes no peer seem silent."""
    done = threading.Event()

    def carry():
        now = 0
        while not done.wait(0.002):
            pass_turns(one.connection, other.connection, now := now + 0.05)

    with closing(Modem(None)) as one, closing(Modem("N0BBB")) as other:
        carrier = threading.Thread(target=carry)
        carrier.start()
        yield one, other
        done.set()
        carrier.join()


@pytest.fixture
def clients(modems):
    with VaraClient(modems[0].number) as caller, VaraClient(modems[1].number) as callee:
        connect(caller, callee)
        yield caller, callee


def connect(caller, callee):
    assert callee.ask("LISTEN ON") == caller.ask("CONNECT N0AAA N0BBB") == "OK"
    assert caller.reply() == callee.reply() == CONNECTED


def flood(client):
    """Writes until the modem has long taken nothing. Returns what it wrote."""
    data, written = random.Random(1).randbytes(64 << 20), 0
    client.data.settimeout(0.3)
    with pytest.raises(TimeoutError):
        while written < len(data):
            written += client.data.send(memoryview(data)[written:])
    client.data.settimeout(PATIENCE)
    return data[:written]


def test_a_reader_that_lags_makes_the_writer_wait_and_loses_nothing(modems, clients):
    caller, callee = clients
    written = flood(caller)
    assert caller.ask("DISCONNECT") == "OK"
    for modem in modems:
        with modem.connection as connection:
            assert max(len(connection.unread), len(connection.exchange.outbound)) <= 2 * WINDOW
    assert callee.read(len(written)) == written
    assert caller.reply() == callee.reply() == "DISCONNECTED"
    assert [line for line in caller.told if "BUFFER" in line][-1] == "BUFFER 0"


def test_what_an_aborted_connection_left_behind_is_not_in_the_next(modems, clients):
    caller, callee = clients
    flood(caller)
    callee.__exit__()
    assert caller.reply() == "DISCONNECTED"
    with VaraClient(modems[1].number) as successor:
        connect(caller, successor)
        caller.data.sendall(b"new")
        assert successor.read(3) == b"new"
        assert (caller.ask("DISCONNECT"), successor.reply()) == ("OK", "DISCONNECTED")
        successor.data.setblocking(False)
        with pytest.raises(BlockingIOError):
            successor.data.recv(1)


@pytest.mark.parametrize("closed", ["control", "data"])
def test_closing_either_socket_aborts(modems, clients, closed):
    caller, callee = clients
    getattr(caller, closed).close()
    assert callee.reply() == "DISCONNECTED"
    assert "N0AAA has broken off the connection" in modems[1].traffic.remarks


def test_a_client_takes_its_settings_with_it(modems):
    with VaraClient(modems[1].number) as client:
        assert client.ask("MYCALL N0CCC") == client.ask("LISTEN ON") == "OK"
    with VaraClient(modems[1].number) as client:
        assert client.ask("BW500") == "OK"
        with modems[1].connection as connection:
            assert connection.callsigns == ["N0BBB"] and not connection.listening


def test_a_second_client_is_refused_and_disturbs_nothing(modems, clients):
    caller, callee = clients
    with VaraClient(modems[0].number) as second:
        assert second.control.recv(1) == second.data.recv(1) == b""
    caller.data.sendall(b"still")
    assert callee.read(5) == b"still" and modems[0].traffic.counts["clients refused"] == 2


def test_a_modem_that_ends_tells_its_client_and_its_peer(modems, clients):
    caller, callee = clients
    modems[0].port.close()
    assert caller.reply() == callee.reply() == "DISCONNECTED" and caller.control.recv(1) == b""


def test_if_the_data_port_is_taken_neither_stays_open():
    number = free_ports()
    with ExitStack() as servers:
        servers.enter_context(socket.create_server(("127.0.0.1", number + 1)))
        with pytest.raises(OSError, match="in use"):
            VaraPort(traffic(), Locked(Connection(TIMING)), None, "127.0.0.1", number)
        servers.enter_context(socket.create_server(("127.0.0.1", number)))
