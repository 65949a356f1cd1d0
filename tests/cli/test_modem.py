"""`gr-sparc modem` on recordings and pipes, and the call sign."""

import fcntl
import json
import os
import pty
import re
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from helpers.commands import (  # noqa: F401
    COMMAND,
    assert_received,
    free_port,
    gr_sparc,
    in_a_folder_with_a_file,
    succeed,
    transmitted,
)
from helpers.link import receive

from gr_sparc import Code
from gr_sparc.modem.kiss import framed
from gr_sparc.radio.sending import sender
from gr_sparc.transfer.packets import ForeignPacket, Packet

IDENTITY = b"SP\x03\x04N0CALL-1"
PIPE = subprocess.PIPE


def modem(flags, given=b""):
    done = subprocess.run([*COMMAND, "modem", *flags.split()], input=given, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr.decode()


@contextmanager
def running(flags):
    command = [*COMMAND, "modem", *flags.split()]
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def chatting(suffix, flags, other_flags):
    for name in ("east", "west"):
        os.mkfifo(f"{name}.{suffix}")
    with (
        running(f"--to east.{suffix} --from west.{suffix} {flags}") as one,
        running(f"--to west.{suffix} --from east.{suffix} {other_flags}") as other,
    ):
        yield one, other


def wait_for(process, words):
    assert any(words.encode() in line for line in process.stderr), f"it never said {words}"


def codes_of_lone_lines(flags):
    """Each line is given only when the one before it has been heard."""
    with chatting("cs16", flags, "--packets json") as (talker, listener):
        for line in (b"hi", b"", b"a" * 100, b"b" * 1200):
            talker.stdin.write(line + b"\n")
            yield json.loads(listener.stdout.readline())["code"]


def test_lines_cross_a_recording():
    lines = [
        b"hi",
        b"",
        b"a" * 100,
        b"b" * 1200,
        b"c" * 70_000,
        b"d" * 10**6,
        b"\x1b[2J",
        b"no end",
    ]
    _, said = modem("--to air.sigmf-meta", b"\n".join(lines))
    assert "6 sent; 2 oversized" in said
    heard, _ = modem("--from air.sigmf-meta")
    assert heard.split(b"\n") == [*lines[:4], rb"\x1b[2J", b"no end", b""]
    packets = [
        json.loads(line) for line in modem("--from air.sigmf-meta --packets json")[0].splitlines()
    ]
    assert packets[0]["text"] == "hi" and packets[0]["snr_db"] > 20 and packets[0]["seconds"] == 0


@pytest.mark.parametrize(("flags", "kind"), [("", "ortho"), ("--backoff auto", "clip")])
def test_a_lone_line_takes_the_quickest_code_and_a_clipped_one_if_driven_to_its_peak(flags, kind):
    codes = [f"{kind}-{name}" for name in ("0.8-32", "0.8-32", "1.6-128", "1.6-1242")]
    assert list(codes_of_lone_lines(flags)) == codes


def test_lines_that_wait_share_a_frame():
    modem("--to air.cf32", lines := b"".join(b"%029d\n" % number for number in range(40)))
    heard = [json.loads(each) for each in modem("--from air.cf32 --packets json")[0].splitlines()]
    assert [each["text"] for each in heard] == lines.decode().split()
    assert len({each["seconds"] for each in heard}) <= 3  # the first few may not have waited


def test_a_quick_writer_and_a_slow_reader_lose_nothing():
    lines = b"".join(b"%d\n" % number for number in range(10**15, 10**15 + 6000))
    modem("--to air.cs8", lines)
    with running("--from air.cs8") as process:
        wait_for(process, "heard")  # a status line: by now its output is full, or all is queued
        assert process.stdout.read() == lines and process.wait() == 0


@pytest.mark.parametrize(
    ("suffix", "flags"),
    [
        ("cf32", ""),
        ("cs16", "--preset ortho-0.25-32 --rate 2.4M --offset 100k"),
        ("wav", "--audio"),
    ],
)
def test_two_modems_chat_over_fifos_and_no_packet_waits_for_the_next(suffix, flags):
    with chatting(suffix, flags, f"{flags} --callsign N0CALL") as (one, other):
        for talker, listener in [(one, other), (other, one)] * 2:
            talker.stdin.write(b"over\n")
            assert listener.stdout.readline() == b"over\n"
        wait_for(one, "heard the station N0CALL")
        for process in (one, other):
            process.stdin.close()
        assert (one.wait(), other.wait()) == (0, 0)


@pytest.mark.parametrize(("suffix", "flags"), [("cf32", ""), ("wav", "--audio")])
def test_a_chat_goes_on_when_one_side_ends_its_input_without_a_word(suffix, flags):
    with chatting(suffix, flags, flags) as (talker, silent):
        silent.stdin.close()
        wait_for(talker, "nothing more will be heard")
        talker.stdin.write(b"still here\n")
        talker.stdin.close()
        assert silent.stdout.read() == b"still here\n"
        assert (talker.wait(), silent.wait()) == (0, 0)


def test_a_stop_signs_off_and_keeps_the_recording():
    address = ("127.0.0.1", free_port())
    with running(
        f"--packets udp:{address[1]} --to air.cf32 --preset short --callsign n0call-1"
    ) as process:
        wait_for(process, "sending to")
        with socket.socket(type=socket.SOCK_DGRAM) as user:
            user.sendto(b"\0datagram", address)
        wait_for(process, "1 sent")
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0
    heard = receive(np.fromfile("air.cf32", np.complex64), Code.preset("short"))
    assert heard.pdus == [IDENTITY, b"\0datagram", IDENTITY]


def test_a_stop_ends_the_wait_for_a_fifo():
    for name in ("in.cf32", "out.cf32"):
        os.mkfifo(name)
    with running("--from in.cf32 --to out.cf32") as process:
        wait_for(process, "0 sent")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0


@pytest.mark.parametrize("flags", ["", "--callsign N0CALL"])
def test_a_pipe_that_turns_out_wrong_leaves_the_recording_as_it_was(flags):
    os.mkfifo("in.wav")
    Path("kept.wav").write_bytes(b"precious")
    with running(f"--from in.wav --to kept.wav --audio --force {flags}") as process:
        Path("in.wav").write_bytes(b"no WAV file at all" * 9)
        assert process.wait() == 2
    assert Path("kept.wav").read_bytes() == b"precious"


def test_every_packet_arrives_as_it_was_and_prints_as_no_other():
    _, said = modem("--to air.cs8 --callsign N0CALL-1", b"dos\r\n\r\n\xff\n\\xff\n" + IDENTITY)
    assert said.endswith("5 sent\n")
    heard, said = modem("--from air.cs8")
    assert heard == b"dos\r\n\r\n\\xff\n\\x5cxff\nSP\\x03\\x04N0CALL-1\n"
    assert said.count("heard the station") == 2 and "heard 5 packets" in said
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, "modem", "--from", "air.cs8"], stdout=full, stderr=PIPE)
    assert done.returncode == 2 and b"standard output: No space" in done.stderr
    assert re.search(rb"heard (\d) packets.*; \1 not delivered", done.stderr)


def test_packets_are_counted_when_the_reader_of_the_samples_leaves():
    with running("--to - --format cf32 --preset ortho-0.8-32") as process:
        process.stdin.write(b"fills a frame alone\n" * 1000)
        process.stdout.read(1000)
        process.stdout.close()
        said = process.stderr.read().decode()
    sent, unsent = map(int, re.search(r"(\d+) sent; (\d+) not sent\n$", said).groups())
    assert sent + unsent == 1000 and sent < 20  # the pipe holds no more


def test_a_failed_write_ends_the_modem_while_its_input_is_open():
    with running("--to /dev/full --format cf32") as process:
        process.stdin.write(b"hello\n")
        assert process.wait(60) == 2 and b"space" in process.stderr.read()


def test_no_status_line_wipes_out_what_is_typed():
    typist, terminal = pty.openpty()
    command = [*COMMAND, "modem", "--to", "air.cf32"]
    with subprocess.Popen(command, stdin=terminal, stderr=terminal) as process:
        shown = b""
        while b"sending to" not in shown:
            shown += os.read(typist, 1000)
        time.sleep(0.5)  # in which it would have been drawn twice
        os.write(typist, b"hello\n\x04")
        assert process.wait(60) == 0
    shown += os.read(typist, 1000)
    os.close(typist), os.close(terminal)
    assert b"1 sent" in shown and b"\x1b" not in shown


def test_a_recording_waits_for_its_kiss_client():
    modem("--to air.cs8", b"one\ntwo\n")
    number = free_port()
    with running(f"--from air.cs8 --packets kiss:{number}") as process:
        wait_for(process, "waiting for a client")
        with (
            socket.create_connection(("127.0.0.1", number)) as client,
            client.makefile("rb") as got,
        ):
            assert got.read() == framed(b"one") + framed(b"two")
        assert process.wait() == 0


@pytest.mark.parametrize(
    ("name", "flags", "search"),
    [("air.cs16", "--symbol-rate 9600 --rate 192k", "60k"), ("air.wav", "--audio", "3k")],
)
def test_a_wide_search_delivers_no_alias_and_no_mirror_image(name, flags, search):
    modem(f"--to {name} {flags}", b"hi\n" + b"a" * 100)
    heard, said = modem(f"--from {name} {flags} --search {search}")
    assert heard == b"hi\n" + b"a" * 100 + b"\n" and "2 packets, 0 failed" in said
    assert ("room for a --search of only 450 Hz" in said) == (flags == "--audio")


def test_tx_gives_up_signing_off_on_a_stalled_pipe():
    flags = "tx in --to - --format cf32 --repeat 0 --callsign N0CALL"
    with subprocess.Popen([*COMMAND, *flags.split()], stdout=PIPE, stderr=PIPE) as process:
        try:
            wait_for(process, "sent packet")
            process.terminate()
            assert process.wait(60) == 130 and b"signing off" in process.stderr.read()
        finally:
            process.kill()


def test_kissutil_talks_to_a_client_of_another_modem():
    number, far = free_port(), free_port()
    with chatting("cf32", f"--packets kiss:{number}", f"--packets kiss:{far}") as modems:
        for each in modems:
            wait_for(each, "receiving")
        with (
            socket.create_connection(("127.0.0.1", far), timeout=60) as other,
            subprocess.Popen(
                ["stdbuf", "-oL", "kissutil", "-h", "127.0.0.1", "-p", str(number)],
                stdin=PIPE,
                stdout=PIPE,
                bufsize=0,
            ) as kissutil,
        ):
            try:
                wait_for(modems[0], "1 clients")
                kissutil.stdin.write(b"d 3\nN0CALL>APRS:hello \xc0\xdb\n")
                frame = other.recv(1000)
                assert frame.endswith(framed(b"hello \xc0\xdb")[2:])
                other.sendall(frame.replace(b"hello", b"again"))
                assert any(b"N0CALL>APRS:again" in line for line in kissutil.stdout)
            finally:
                kissutil.kill()


def test_txdelay_replaces_the_flag_and_a_frame_is_acknowledged_once_it_is_written():
    number = free_port()
    with running(f"--to air.wav --audio --tx-delay 100 --packets kiss:{number}") as process:
        wait_for(process, "sending to")
        with socket.create_connection(("127.0.0.1", number), timeout=60) as client:
            for tag, setting in [(b"t1", b""), (b"t2", framed(bytes([250]), 1))]:
                client.sendall(setting + framed(tag + b"hello", 12))
                assert client.recv(100) == framed(tag, 12)
        process.terminate()
        assert process.wait() == 0 and b"2 sent" in process.stderr.read()
    heard, _ = modem("--from air.wav --audio --packets json")
    first, second = (json.loads(line)["seconds"] for line in heard.splitlines())
    # Before the second lead come the first burst and the silence after it.
    assert first == pytest.approx(0.1, abs=0.02) and 2.5 < second - first < 3.5


def test_a_modem_passes_over_its_own_packets_but_not_the_same_from_another_station():
    os.mkfifo("in.cf32")
    other, _ = modem("--to - --format cf32", b"hello\nlast\n")
    os.mkfifo("out.cf32")
    with running("--to out.cf32 --from in.cf32 --callsign N0CALL") as process:
        process.stdin.write(b"hello\nmine\n")
        process.stdin.close()
        Path("in.cf32").write_bytes(Path("out.cf32").read_bytes() + other)
        assert process.stdout.read() == b"hello\nlast\n"
        said = process.stderr.read().decode()
    assert "2 sent; heard 2 packets, 0 failed" in said and "heard the station" not in said


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "give --from to receive, --to to send, or both"),
        ("--from - --to a.cf32", "put a FIFO in place of -"),
        ("--from a.cf32 --callsign N0CALL", "--callsign is for sending"),
        ("--from in --tx-delay 0", "--tx-delay is for sending"),
        ("--from in --backoff 3", "--backoff is for sending"),
        ("--to a.cf32 --search 1k", "--search is for receiving"),
        ("--to a.cf32 --tx-gain 3", "--tx-gain is for a radio"),
        ("--to a.cf32 --tx-freq 0", "freq"),
        ("--from missing.cf32 --to a.cf32", "missing.cf32"),
        ("--to a.cf32 --callsign N0\x1bCALL", "3 to 16 letters"),
        ("--to a.cf32 --packets tcp:1", "give lines, json"),
        ("--from missing.cf32", "missing.cf32"),
        ("--to in --format cs8", "--force"),
    ],
)
def test_bad_flags(flags, words):
    done = subprocess.run(
        [*COMMAND, "modem", *flags.split()], input="", capture_output=True, text=True
    )
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr
    assert not Path("a.cf32").exists()


def test_tx_identifies_the_station_at_least_every_ten_minutes_and_rx_shows_it():
    samples = transmitted("--preset standard --callsign N0CALL-1 --symbol-rate 100 --repeat 4")
    heard = receive(samples, Code.preset("standard"))
    times = [
        each["sample"] / 200
        for each, pdu in zip(heard.metadata, heard.pdus, strict=True)
        if pdu == IDENTITY
    ]
    assert heard.pdus[0] == heard.pdus[-1] == IDENTITY and len(heard.pdus) - len(times) == 20
    assert len(times) == 4 and max(np.diff(times)) <= 600
    outcome = gr_sparc("rx --from sent.cf32 --output out")
    assert_received(outcome)
    assert "heard the station N0CALL-1" in outcome[1] and "passing over" not in outcome[1]
    with pytest.raises(ForeignPacket):
        Packet.from_bytes(IDENTITY)


def test_an_idle_station_identifies_by_the_clock(monkeypatch):
    clock = iter(range(0, 10**6, 50))
    monkeypatch.setattr(sender.time, "monotonic", lambda: next(clock))
    station = sender.Sender([Code.preset("short")], 10, print, IDENTITY)
    sent = list(station._identified([None] * 30, sender.Band(2e6, 1e6, 2)))
    assert [bool(each) for each in sent].count(True) == 4 and station.sent == 0


def test_it_can_be_stopped_while_its_last_packets_wait_for_a_reader():
    modem("--to air.cs8", (b"x" * 1000 + b"\n") * 100)  # more than a pipe holds
    with running("--from air.cs8 --to back.cs8") as process:
        fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, 1)  # one page
        process.stdin.close()
        wait_for(process, "has ended")
        time.sleep(0.5)
        process.terminate()
        assert process.wait(30) == 0
        assert b"not delivered" in process.stderr.read()
