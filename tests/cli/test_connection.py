"""`--connect`, `--listen` and `--packets vara`, between two modems on FIFOs."""

import json
import os
import pty
import random
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from helpers.commands import CONTENT, gr_sparc, in_a_folder_with_a_file  # noqa: F401
from helpers.stations import (
    PATIENCE,
    VaraClient,
    ending,
    fifos,
    free_ports,
    running,
    wait_for,
)
from helpers.winlink import take_message

CALLS, LISTENS = "--callsign n0aaa --connect n0bbb", "--callsign N0BBB --listen"
FAST = "--symbol-rate 100k"


@contextmanager
def pair(flags=FAST, suffix="cf32", roles=(CALLS, LISTENS), **callees_options):
    one, other = fifos(suffix)
    with (
        running(f"{one} {flags} {roles[0]}") as caller,
        running(f"{other} {flags} {roles[1]}", **callees_options) as callee,
    ):
        yield caller, callee


@contextmanager
def talking():
    with pair() as (caller, callee):
        caller.stdin.write(b"hello\n")
        assert callee.stdout.readline() == b"hello\n"
        yield caller, callee


@pytest.mark.parametrize(("suffix", "flags"), [("cf32", FAST), ("wav", "--audio")])
def test_bytes_cross_both_ways(suffix, flags):
    with pair(flags, suffix) as (caller, callee):
        caller.stdin.write(CONTENT)
        caller.stdin.close()
        assert callee.stdout.read() == CONTENT  # to its end, though the other stream goes on
        callee.stdin.write(CONTENT[:-300:-1])
        callee.stdin.close()
        assert caller.stdout.read() == CONTENT[:-300:-1]
        (status, said), (other_status, _) = ending(caller), ending(callee)
    assert (status, other_status) == (0, 0), said
    assert "with N0BBB, 5001 bytes acknowledged, 299 received" in said


def test_the_caller_fails_if_its_bytes_are_not_taken():
    """More than the listener's output holds, and yet so few that all of them arrive."""
    with pair(stdin=subprocess.DEVNULL) as (caller, callee):
        caller.stdin.write(bytes(150_000))
        caller.stdin.close()
        wait_for(caller, "150000 bytes acknowledged")
        callee.stdout.close()
        status, said = ending(callee)
        assert status == 2 and "cannot write to standard output" in said
        status, said = ending(caller)
        assert status == 2 and "gr-sparc: N0BBB" in said


@pytest.mark.parametrize(("victim", "name"), [(0, "N0AAA"), (1, "N0BBB")])
def test_a_peer_that_is_killed_is_a_failure(victim, name):
    with talking() as modems:
        modems[victim].kill()
        status, said = ending(modems[1 - victim])
    assert status == 2 and f"gr-sparc: {name} no longer answers" in said


def test_a_stop_is_a_failure_at_both_ends():
    with talking() as (caller, callee):
        caller.terminate()
        (status, said), (other_status, other_said) = ending(caller), ending(callee)
    assert status == 2 and "stopped before the connection had ended" in said
    assert other_status == 2 and "gr-sparc: N0AAA" in other_said


def test_a_call_to_another_station_is_not_answered():
    with pair(roles=(CALLS, "--callsign N0CCC --listen")) as (caller, callee):
        caller.stdin.write(b"private")
        status, said = ending(caller)
        assert status == 2 and "gr-sparc: N0BBB does not answer" in said
        status, said = ending(callee)
        assert status == 2 and "no call has come" in said and not callee.stdout.read()


def test_a_listener_at_a_terminal_gets_text_and_ends_with_its_caller():
    text = "é" * 1500  # so that frames cut through characters
    screen, terminal = pty.openpty()
    with pair(stdin=terminal, stdout=terminal) as (caller, callee), open(screen, "rb") as shown:
        os.close(terminal)
        caller.stdin.write(f"{text}\x1b[2J\n".encode())
        caller.stdin.close()
        assert shown.readline().decode() == f"{text}\\x1b[2J\r\n"
        assert (ending(caller)[0], ending(callee)[0]) == (0, 0)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (f"--to east.cf32 {CALLS}", "give --from and --to"),
        ("--from west.cf32 --packets vara:8300", "give --from and --to"),
        (f"--to east.cf32 --from in {LISTENS}", "not recordings"),
        ("{} --listen", "give --callsign"),
        (f"{{}} {CALLS} --listen", "not allowed with"),
        (f"{{}} {CALLS} --packets json", "leave out --packets"),
        (f"{{}} {LISTENS} --packets vara:8300", "leave out --packets"),
        ("{} --callsign N0AAA --connect N0.B", "--connect is 'N0.B'"),
        ("{} --callsign N0AAA --connect=", "--connect is ''"),
        ("{} --callsign N0AAA --connect n0aaa", "own call sign"),
        ("{} --callsign X --listen", "--callsign is 'X'"),
        (f"--to - --from west.cf32 {CALLS}", "put a FIFO in place of -"),
        ("{} --packets vara:65535", "65534"),
        ("{} --packets vara", "vara:[HOST:]PORT"),
    ],
)
def test_flags_that_cannot_work_are_refused(flags, complaint):
    status, said = gr_sparc("modem " + flags.format(fifos()[0]))
    assert status == 2 and complaint in said


def test_a_listener_that_is_stopped_before_any_call_has_not_succeeded():
    with pair(roles=("--callsign N0AAA --listen", "--callsign N0BBB --listen")) as modems:
        for modem in modems:
            wait_for(modem, "sending to")
        modems[0].terminate()
        for status, said in map(ending, modems):
            assert status == 2 and "no call has come" in said


def test_a_vara_port_that_is_taken_is_refused():
    number = free_ports()
    with socket.create_server(("127.0.0.1", number)):
        status, said = gr_sparc(f"modem {fifos()[0]} --packets vara:{number}")
    assert status == 2 and f"cannot open vara:{number}" in said


def pat(number, *arguments):
    """It has a home of its own, and would otherwise report its version to Winlink."""
    home = Path("pat").absolute()
    settings = {
        "mycall": "N0AAA",
        "version_reporting_disabled": True,
        "varahf": {"host": "127.0.0.1", "cmdPort": number, "dataPort": number + 1},
    }
    Path("pat.json").write_text(json.dumps(settings))
    environment = {"HOME": str(home), "PATH": os.environ["PATH"], "GZIP_EXPERIMENT": "1"}
    command = ["pat-winlink", "--config", "pat.json", *arguments]
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE)


def test_pat_sends_a_message():
    body = "".join(f"{random.Random(line).getrandbits(256):x}\r\n" for line in range(100)).encode()
    near = free_ports()
    while abs((far := free_ports()) - near) < 2:
        pass
    with pair(roles=(f"--packets vara:{near}", f"--packets vara:{far}")) as modems:
        for modem in modems:
            wait_for(modem, "waiting for a VARA client")
        with pat(near, "compose", "--subject", "Greetings", "N0BBB") as composing:
            composing.communicate(body, PATIENCE)
        with VaraClient(far) as listener:
            assert listener.ask("MYCALL N0BBB") == listener.ask("LISTEN ON") == "OK"
            with pat(near, "connect", "varahf:///N0BBB") as dialling:
                try:
                    assert listener.reply() == "CONNECTED N0AAA N0BBB 2300"
                    message = take_message(listener.data)
                    assert listener.reply() == "DISCONNECTED"
                    wait_for(modems[0], "disconnected from N0BBB")
                finally:
                    # Pat 0.13 disconnects twice. At times it then waits a minute for the second
                    # answer, on a socket that it has closed.
                    dialling.kill()
        modems[0].terminate()
        assert [ending(modem)[0] for modem in modems] == [0, 0]
    head, _, text = message.partition(b"\r\n\r\n")
    assert {b"From: N0AAA", b"To: N0BBB", b"Subject: Greetings"} <= set(head.split(b"\r\n"))
    assert text == body
    assert len(list(Path("pat").rglob("sent/*.b2f"))) == 1
