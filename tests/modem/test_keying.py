"""`--ptt`, against Hamlib's rigctld with its dummy rig."""

import os
import pty
import signal
import socket
import sys
import termios
import time
from contextlib import closing
from pathlib import Path

import pytest
from helpers.commands import free_port, gr_sparc, in_a_folder_with_a_file  # noqa: F401
from helpers.rig import dummy_rig, until
from helpers.stations import ending, running, wait_for

from gr_sparc.modem import keying
from gr_sparc.modem.keying import Key

LONG = b"a" * 20_000 + b"\n"  # over a minute on the air
SLOWLY = "--preset ortho-1.6-1242 --symbol-rate 1400"


@pytest.fixture
def rig():
    with dummy_rig() as rig:
        yield rig


def test_the_key_starts_released_and_cannot_be_pressed_once_closed(rig):
    rig.press()
    key = Key("127.0.0.1", rig.number)
    assert not rig.keyed
    for wanted in (True, True, False, True):
        key.follow(lambda: wanted)  # noqa: B023
        assert rig.keyed == wanted
    key.close()
    key.follow(lambda: True)
    assert not rig.keyed


def test_a_key_whose_connection_has_broken_is_released_over_a_new_one(rig):
    with closing(Key("127.0.0.1", rig.number)) as key:
        key.follow(lambda: True)
        key._socket.shutdown(socket.SHUT_RDWR)
        with pytest.raises(OSError, match="rigctld at 127.0.0.1"):
            key.follow(lambda: False)
        assert rig.keyed
    assert not rig.keyed


def test_a_rigctld_that_says_nothing_is_given_up(monkeypatch):
    monkeypatch.setattr(keying, "_REPLY_SECONDS", 0.05)
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        pytest.raises(OSError, match="timed out"),
    ):
        Key(*mute.getsockname())


def test_it_is_keyed_for_each_transmission_and_released_at_the_end(rig):
    """The modem cannot finish a transmission until the test has read it."""
    os.mkfifo("air.cf32")
    with running(f"--to air.cf32 --ptt {rig.number}") as modem, open("air.cf32", "rb", 0) as air:
        os.set_blocking(air.fileno(), False)
        wait_for(modem, "sending to")
        for last in (False, True):
            assert not rig.keyed
            modem.stdin.write(b"a" * 2000 + b"\n")
            until(lambda: rig.keyed)
            if last:
                modem.stdin.close()
            until(lambda: not air.read() and not rig.keyed)
        status, said = ending(modem)
    assert status == 0 and "2 sent" in said and not rig.keyed


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"])
def test_a_signal_releases_it(rig, name):
    def heed_hangups():  # as nohup would not
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    flags = f"--to air.cs8 {SLOWLY} --ptt 127.0.0.1:{rig.number}"
    with running(flags, preexec_fn=heed_hangups) as modem:
        modem.stdin.write(LONG)
        until(lambda: rig.keyed)
        modem.send_signal(getattr(signal, name))
        assert ending(modem)[0] == 0 and not rig.keyed


def test_neither_ctrl_z_nor_ctrl_s_leaves_it_keyed(rig):
    keyboard, terminal = pty.openpty()
    os.mkfifo("air.cf32")
    flags = f"--to air.cf32 --ptt {rig.number}"
    with (
        open(keyboard, "rb", 0) as screen,
        running(flags, stderr=terminal, preexec_fn=os.setpgrp) as modem,
        open("air.cf32", "rb", 0) as air,
    ):
        modem.stdin.write(b"a" * 2000 + b"\n")
        until(lambda: rig.keyed and b"0 sent" in screen.read(1000))
        termios.tcflow(terminal, termios.TCOOFF)
        modem.send_signal(signal.SIGTSTP)
        time.sleep(0.5)  # by then its status line is stuck
        os.set_blocking(air.fileno(), False)
        until(lambda: not air.read() and not rig.keyed)
    os.close(terminal)


def test_a_destination_that_goes_releases_it(rig):
    os.mkfifo("air.cf32")
    with running(f"--to air.cf32 {SLOWLY} --ptt {rig.number}") as modem:
        with open("air.cf32", "rb"):
            modem.stdin.write(LONG)
            until(lambda: rig.keyed)
        assert "has closed it" in ending(modem)[1] and not rig.keyed


def test_a_destination_that_fails_releases_it(rig):
    with running(f"--to /dev/full --format cf32 {SLOWLY} --ptt {rig.number}") as modem:
        modem.stdin.write(LONG)
        status, said = ending(modem)
    assert status == 2 and "No space left" in said and not rig.keyed


def test_a_destination_that_sticks_is_keyed_only_up_to_the_limit(rig):
    os.mkfifo("air.cf32")
    limited = (
        "import sys; from gr_sparc import cli; from gr_sparc.modem import keying;"
        "keying.LONGEST_TRANSMISSION, keying._GRACE_SECONDS = 1, 0; sys.exit(cli.main())"
    )
    with (
        running(f"--to air.cf32 --ptt {rig.number}", [sys.executable, "-c", limited]) as modem,
        open("air.cf32", "rb"),
    ):
        modem.stdin.write(b"a" * 2000 + b"\n")
        status, said = ending(modem)
    assert status == 2 and "has not ended after 1 s" in said and not rig.keyed


def test_a_packet_that_would_take_longer_than_the_limit_is_not_sent(rig):
    with running(f"--to air.cs8 {SLOWLY} --ptt {rig.number}") as modem:
        said = modem.communicate(b"a" * 60_000)[1].decode()
    assert "packets that take over 120 s are dropped" in said and "0 sent; 1 oversized" in said


def test_a_rigctld_that_vanishes_ends_the_modem_with_a_warning(rig):
    os.mkfifo("air.cf32")
    with running(f"--to air.cf32 --ptt {rig.number}") as modem, open("air.cf32", "rb") as air:
        modem.stdin.write(b"a" * 2000 + b"\n")
        until(lambda: rig.keyed)
        rig.vanish()
        air.read()
        status, said = ending(modem)
    assert status == 2 and f"rigctld at 127.0.0.1:{rig.number}" in said
    assert "the transmitter may still be keyed" in said


def refused(flags):
    status, said = gr_sparc(f"modem {flags}")
    assert status == 2 and not Path("air.cf32").exists()
    return said


def test_what_cannot_work_is_refused_before_anything_is_sent(rig):
    assert "cannot be reached" in refused(f"--to air.cf32 --ptt {free_port()}")
    assert "[HOST:]PORT" in refused("--to air.cf32 --ptt ttyUSB0")
    assert "the port of --ptt 70000" in refused("--to air.cf32 --ptt 70000")
    assert "--ptt is for sending" in refused(f"--from in --ptt {rig.number}")
    with dummy_rig(ptt_type="NONE") as keyless:
        assert "check its --model and --ptt-type" in refused(
            f"--to air.cf32 --ptt {keyless.number}"
        )
    flags = f"--to air.cf32 --packets udp:{free_port()} --ptt {rig.number}"
    assert "no burst fits" in refused(f"{flags} --preset clip-0.25-1242 --symbol-rate 300")
