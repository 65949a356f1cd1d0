"""Bit errors of failed packets, several decoders on one signal, and the end of a sweep."""

import csv
import json
import os
import random
import subprocess
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers.commands import COMMAND, gr_sparc, noise, receive, succeed, transmitted

from gr_sparc import Code, Decoder, link, simulate
from gr_sparc.link.formats import frame_bits
from gr_sparc.linktest import counter, reference
from gr_sparc.linktest.counts import Arrival, Errors
from gr_sparc.linktest.sending import pattern_transmission, sweep_transmission
from gr_sparc.linktest.sweep import tag_of
from gr_sparc.linktest.sweep_meter import SweepMeter
from gr_sparc.linktest.tracer import Tracer
from gr_sparc.radio.receiving.events import Event
from gr_sparc.transfer.packets import Packet

CODES = {name: Code.preset(name) for name in ("short", "ortho-0.8-128")}
SHORT = CODES["short"]


@pytest.fixture(autouse=True)
def in_a_folder_with_fixed_packets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "urandom", random.Random(8).randbytes)


def events_of(transmission, good, clock=1.0, call_sign_at=None):
    """The packet at position p fails with p wrong bits, unless it is among the `good`."""
    time, sequence = 500.0, 2**24 - 7
    for position, outgoing in enumerate(transmission.packets):
        if position == call_sign_at:
            time, sequence = time + link.burst_samples(SHORT) / 2, sequence + 1
        code = outgoing.code or SHORT
        event = Event("packet", outgoing.pdu, link.name_of(code), time, sequence=sequence % 2**24)
        if position not in good:
            guess = frame_bits(outgoing.pdu, sequence, code)
            guess[:position] ^= 1
            event = Event("failed", code=event.code, time=time, best_guess=guess.tobytes())
        yield event
        time, sequence = time + clock * link.burst_samples(code) / 2, sequence + 1


def traced(events):
    tracer = Tracer(CODES)
    return [each for event in events for each in tracer.add(event)] + tracer.release()


@pytest.mark.parametrize(
    "mishap", [{}, {"clock": 1.03}, {"call_sign_at": 27}], ids=["plain", "drift", "call sign"]
)
@pytest.mark.parametrize("sweeps", [False, True])
def test_each_failed_burst_is_compared_with_what_was_sent(sweeps, mishap):
    if sweeps:
        transmission = sweep_transmission(5, 1, [*CODES.values()], 10, 5, 1)
    else:
        transmission = pattern_transmission(60, 1, SHORT, 10)
    bursts = traced(events_of(transmission, good={3}, **mishap))
    assert [each.packet.position for each in bursts] == list(range(60))
    for position, each in enumerate(bursts):
        wrong, section_bits = position * (position != 3), CODES[each.event.code].section_bits
        assert each.errors == Errors(wrong, -(-wrong // section_bits))


def test_a_hopeless_guess_counts_only_where_a_packet_was_due():
    good, *failed = events_of(pattern_transmission(3, 1, SHORT, 10), good={0})
    due, last = (replace(each, best_guess=bytes(SHORT.message_bits)) for each in failed)
    strays = [replace(last, time=last.time + late) for late in (300, 50_000)]
    _, counted, *others = traced([good, due, *strays])
    assert counted.errors.bits == pytest.approx(SHORT.message_bits / 2, rel=0.15)
    assert [each.errors for each in others] == [None, None]


def test_a_failure_without_a_guess_is_compared_with_nothing():
    good, failed = events_of(pattern_transmission(2, 1, SHORT, 10), good={0})
    _, malformed = traced([good, replace(failed, best_guess=b"")])
    assert (malformed.packet, malformed.errors) == (None, None)


def test_failures_at_the_start_of_a_second_run_belong_to_that():
    first, second = (list(events_of(pattern_transmission(n, 1, SHORT, 10), {2})) for n in (99, 4))
    later = [replace(each, time=each.time + first[5].time - 500) for each in second]
    assert [each.errors.bits for each in traced(first[:5] + later)] == [0, 1, 0, 3, 4, 0, 1, 0, 3]


def heard_at(snr_db, samples):
    return samples + noise(len(samples), 0.2 / 10 ** (snr_db / 10))


def test_two_decoders_on_one_signal_agree_with_simulate(monkeypatch):
    monkeypatch.setattr(reference, "_POINT_FRAMES", (10, 30))
    sent = transmitted("--preset short --sweep 3:1", "--test-pattern 60")
    flags = "--method amp bit-list --report r.json,r.csv r.svg --packet-log p.csv --preset short"
    printed = succeed(receive(heard_at(6.5, sent), f"--test-pattern {flags}"))
    assert "short, amp\nEb/N0" in printed and "short, bit-list 64: " in Path("r.svg").read_text()
    codes = json.loads(Path("r.json").read_text())["codes"]
    assert [code["method"] for code in codes] == ["amp", "bit-list"]
    with open("p.csv") as log, open("r.csv") as report:
        packets, steps = list(csv.DictReader(log)), list(csv.DictReader(report))
    assert [int(row["packet"]) for row in packets] == [*range(240)] * 2

    for code, name in zip(codes, ("amp", "bit-list 64"), strict=True):
        true_db = [6.5 + step["level_db"] - 10 * np.log10(SHORT.rate) for step in code["steps"]]
        results = simulate(Decoder(SHORT, code["method"]), true_db, frames=120, errors=None)
        [curve] = results.curves.values()
        for step, point in zip(code["steps"], reversed(curve.points.values()), strict=True):
            assert step["ebn0_db"] == pytest.approx(point.ebn0_db, abs=0.15)
            assert (step["frames"], step["frame_errors"]) == (60, step["lost"])
            for rate in ("fer", "section_error_rate", "ber"):
                _, low, high = getattr(point, rate)
                assert step[f"{rate}_low"] <= high and low <= step[f"{rate}_high"], (name, step)
        logged = sum(int(row["bit_errors"]) for row in packets if row["decoder"] == name)
        assert logged == sum(int(s["bit_errors"]) for s in steps if s["method"] == code["method"])
        simulated = [each["ebn0_db"] for each in code["simulated_errors"]]
        waterfall = [step["ebn0_db"] for step in code["steps"] if 0 < step["ber"] < 0.2]
        assert simulated[0] <= min(waterfall) and max(waterfall) <= simulated[-1]
    assert codes[0]["steps"][1]["lost"] > codes[1]["steps"][1]["lost"]


@pytest.mark.parametrize("sweep", ["", "--sweep 0"])
def test_the_log_has_the_unheard_packets_too(sweep):
    sent = transmitted(f"--preset short {sweep}", "--test-pattern 5").reshape(5, -1)
    sent *= np.array([[1], [0], [1], [0.3], [1]])
    succeed(receive(heard_at(12, sent.ravel()), "--test-pattern --preset short --packet-log p.csv"))
    with open("p.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["outcome"] for row in rows] == ["good", "unheard", "good", "failed", "good"]
    assert rows[1]["bit_errors"] == "" and int(rows[3]["bit_errors"]) > 0


@pytest.mark.parametrize(("method", "decoders"), [("amp", 1), ("bit-list", 2)])
def test_list_sizes_are_compared_only_where_there_is_a_list(method, decoders):
    heard = heard_at(12, transmitted("--preset short", "--test-pattern 2"))
    flags = f"--preset short --method {method} --list-size 2 4 --packet-log p.csv"
    succeed(receive(heard, f"--test-pattern {flags}"))
    with open("p.csv") as file:
        assert [row["packet"] for row in csv.DictReader(file)] == ["0", "1"] * decoders


def test_a_burst_after_a_sweep_puts_its_end_off_by_a_step_at_most():
    meter, symbols = SweepMeter({"short": tag_of(SHORT.fingerprint)}), link.burst_samples(SHORT) / 2
    assert meter.end(0) == np.inf
    first = next(sweep_transmission(10, 1, [SHORT], 10, 1, 1).packets)
    meter.add(Packet.from_bytes(first.pdu), Arrival("short", 9.0, 0))
    assert [meter.end(at * symbols) / symbols for at in (0, 23, 500)] == [22, 25, 32]


def test_rx_ends_by_itself_when_a_live_sweep_is_over():
    sent = transmitted("--preset short --sweep 1:1 --repeat 2", "--test-pattern 3")
    line = "rx --from - --format cf32 --symbol-rate 10k --test-pattern --report r.csv"
    with subprocess.Popen(COMMAND + line.split(), stdin=subprocess.PIPE) as rx:
        try:
            rx.stdin.write(heard_at(12, np.pad(sent, (0, 80_000))).astype(np.complex64).tobytes())
            rx.stdin.flush()
            assert rx.wait(60) == 0
        finally:
            rx.kill()
    with open("r.csv") as file:
        assert [(row["sent"], row["lost"]) for row in csv.DictReader(file)] == [("3", "0")] * 4


@pytest.mark.parametrize("source", ["x.cf32", "fifo.cf32 --keep-listening"])
def test_a_sweep_after_a_pause_counts_in_a_file_or_on_request(source, monkeypatch):
    monkeypatch.setattr(counter, "_PATIENCE_SECONDS", -1)
    sent = transmitted("--preset short --sweep 0 --repeat 2", "--test-pattern 3").reshape(2, -1)
    heard = heard_at(12, np.pad(sent, ((0, 0), (0, 1_000_000))).ravel()).astype(np.complex64)
    path = Path(source.split()[0])
    if path.stem == "fifo":
        os.mkfifo(path)
        threading.Thread(target=path.write_bytes, args=[heard.tobytes()], daemon=True).start()
    else:
        heard.tofile(path)
    flags = "--symbol-rate 10k --preset short --test-pattern --report r.csv"
    succeed(gr_sparc(f"rx --from {source} {flags}"))
    with open("r.csv") as file:
        assert [(row["sent"], row["lost"]) for row in csv.DictReader(file)] == [("3", "0")] * 2


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--output out --method amp,bp", "only --test-pattern compares"),
        ("--output out --packet-log p.csv", "--packet-log is for --test-pattern"),
        ("--test-pattern --report p.csv --packet-log p.csv", "same file"),
        ("--test-pattern --list-size 4,x", "'4,x'"),
        ("--test-pattern --preset ortho-deep --method amp bit-list", "use 'bp'"),
    ],
)
def test_bad_flags_are_named(flags, named):
    Path("x.cf32").write_bytes(bytes(800))
    status, printed = gr_sparc(f"rx --from x.cf32 {flags}")
    assert status == 2 and named in printed
