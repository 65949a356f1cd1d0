"""The modem and narrow signals on virtual radios, and a sound card that is an ALSA plug-in."""

import os
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest
from helpers.commands import (
    COMMAND,
    HACKRF,
    NO_NETWORK,
    assert_received,
    offline,
    succeed,
    take_log,
    virtual,
)

pytestmark = pytest.mark.usefixtures("bench")

PIPE = subprocess.PIPE


def modem(flags, **options):
    command = [*NO_NETWORK, *COMMAND, "modem", *flags.split()]
    return subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0, **options)


def first_line_then_stop(process):
    try:
        line = process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0, process.stderr.read()
        return line, process.stderr.read().decode()
    finally:
        process.kill()


def test_a_narrow_line_crosses_from_a_radio_that_is_off_tune_to_another():
    signal_flags = "--symbol-rate 9600 --rate 1920k"
    with modem(
        f"--to {virtual('lime')} --freq 437M --offset 265k {signal_flags} --callsign N0CALL"
    ) as sender:
        _, said = sender.communicate(b"hello\n")
        assert sender.returncode == 0, said
    take_log()
    both = f"--from {virtual('rtlsdr')} --to copy.cs8 --freq 437M --offset 250k {signal_flags}"
    with modem(both) as receiver:
        line, said = first_line_then_stop(receiver)
    assert line == b"hello\n" and "searching 21.85 kHz" in said and "station N0CALL" in said


def test_ppm_moves_the_tuning():
    succeed(offline(f"tx in --to {virtual('b200')} --freq 1G --offset 0 --ppm 20"))
    assert take_log()["frequency"][-1] == pytest.approx(1e9 - 20e3, abs=1)


def test_a_full_duplex_radio_takes_both_roles():
    Path("air.cs8").touch()
    with modem(
        f"--from {virtual('b200')} --to {virtual('b200')} --freq 915M --tx-freq 916M "
        "--symbol-rate 100k"
    ) as process:
        process.stdin.write(b"hello\n")
        assert any(b"1 sent" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0


def test_of_two_radios_the_one_that_fails_is_blamed():
    Path("air.cs8").touch()
    failing = virtual("rtlsdr") + ",fault=throws"
    with modem(
        f"--from {failing} --to {virtual('b200')} --freq 915M --symbol-rate 100k"
    ) as process:
        assert process.wait(60) == 2
        assert f"{failing} failed" in process.stderr.read().decode().splitlines()[-1]


def test_one_hackrf_in_both_roles_is_refused():
    status, printed = offline(f"modem --from soapy:{HACKRF} --to soapy:{HACKRF} --freq 915M")
    assert status == 2 and "cannot receive while it sends" in printed


@pytest.fixture
def sound_card(tmp_path, monkeypatch):
    """What is played goes to `played`, in real time, and that is what is recorded."""
    os.mkfifo("speaker")
    Path("alsa.conf").write_text(
        "pcm.nothing { type null }\n"
        f'pcm.out {{ type file slave.pcm nothing file "{tmp_path}/speaker" }}\n'
        f'pcm.in {{ type file slave.pcm nothing file "/dev/null" infile "{tmp_path}/played" }}\n'
    )
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))

    def play():
        with suppress(OSError), open("speaker", "rb") as speaker, open("played", "wb") as played:
            while played.write(speaker.read(3200)):
                time.sleep(0.1)

    threading.Thread(target=play, daemon=True).start()


def test_a_file_crosses_a_sound_card(sound_card):
    Path("in").write_bytes(b"Hello, sound card")
    succeed(offline("tx in --to audio:out --rate 8k --preset ortho-1.6-128"))
    assert_received(
        offline("rx --from audio:in --rate 8k --output out --timeout 60"), b"Hello, sound card"
    )
    status, printed = offline("rx --from audio:none --output other")
    assert status == 2 and "no sound card could be opened" in printed
