"""A sender and a receiver that are given a list of codes."""

import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from helpers.link import (
    CODE,
    Listener,
    bursts_of,
    impaired,
    noise,
    pdu_message,
    random_pdus,
    receive,
    run_chain,
    stored,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import gr_sparc
from benchmarks.common.channel import Channel, mean_bit_energy
from benchmarks.common.situations import USUAL, Conditions, impair
from gr_sparc import Code, link

PRESETS = {name: Code.preset(name) for name in Code.preset_names()}
ALL = list(PRESETS.values())
SHORT, STANDARD, DENSE = PRESETS["short"], PRESETS["standard"], PRESETS["dense"]
# One for each length of sync word, and the smallest that there is.
SMALL = [CODE, Code(64, 64, 0.5), Code(64, 64, 0.25), Code(32, 16, 1.0)]


def named(heard):
    return [each["code"] for each in heard.metadata]


def sent_by(sender):
    """Runs a sender to the end of its queue. Returns its samples and its status messages."""
    top, sink, status = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    top.connect(sender, sink)
    top.msg_connect(sender, "status", status, "store")
    top.start()
    sender.to_basic_block()._post(pmt.intern("in"), pmt.PMT_EOF)
    top.wait()
    return np.array(sink.data()), [pmt.to_python(each) for each in stored(status)]


def post(sender, data, code):
    metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("code"), pmt.to_pmt(code))
    sender.to_basic_block()._post(pmt.intern("in"), pdu_message(data, metadata))


def test_a_code_is_named_by_its_preset_or_its_fingerprint():
    assert [link.name_of(code) for code in ALL] == list(PRESETS)
    assert link.name_of(CODE) == CODE.fingerprint[:16]


def test_every_preset_in_any_order_with_one_sequence():
    transmitter, rng = link.Transmitter(ALL), np.random.default_rng(1)
    names = list(map(str, rng.permutation(list(PRESETS))))
    pdus = random_pdus(len(names), min(map(link.payload_bytes, ALL)))
    bursts = [transmitter.burst(pdu, code=name) for pdu, name in zip(pdus, names, strict=True)]
    heard = receive(np.concatenate(bursts), [Code.preset(name) for name in PRESETS], threads=2)
    assert (heard.pdus, named(heard), heard.status) == (pdus, names, [])
    assert [each["sequence"] for each in heard.metadata] == list(range(len(pdus)))
    starts = np.cumsum([0, *map(len, bursts[:-1])])
    assert [each["sample"] for each in heard.metadata] == pytest.approx(starts, abs=2)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(SMALL), st.integers(0, 60), st.integers(0, 6000)),
        min_size=1,
        max_size=5,
    )
)
def test_any_mixture_of_sync_words_and_pauses(plan):
    transmitter = link.Transmitter(SMALL)
    pdus = [random_pdus(1, size, seed)[0] for seed, (_, size, _) in enumerate(plan)]
    samples = np.concatenate(
        [
            np.pad(transmitter.burst(pdu, code=code), (0, pause))
            for pdu, (code, _, pause) in zip(pdus, plan, strict=True)
        ]
    )
    heard = receive(samples + 0.02 * noise(len(samples)), SMALL)
    assert (heard.pdus, heard.status) == (pdus, [])
    assert named(heard) == [link.name_of(code) for code, _, _ in plan]


def test_a_burst_comes_out_although_the_input_pauses_behind_it():
    codes = [*SMALL, PRESETS["soft-3-128"], STANDARD]
    top, sender, receiver = gr.top_block(), gr_sparc.packet_tx(codes), gr_sparc.packet_rx(codes)
    top.connect(sender, receiver)
    listener, deadline = Listener(top, receiver), time.monotonic() + 30
    top.start()
    try:
        for sent, code in enumerate(codes * 3, 1):
            sender.send(b"", code=code)
            while listener.out.num_messages() < sent:
                assert time.monotonic() < deadline, f"burst {sent} is held back"
                time.sleep(0.002)
    finally:
        sender.finish()
        top.wait()


def test_weak_bursts_of_low_rate_are_found_and_told_apart_between_strong_ones():
    """Where a rate of 0.25 stops decoding, the sync word's last block alone is mostly missed."""
    weak = [Code(64, 64, 0.25, seed=seed) for seed in range(2)]
    transmitter, rng, pieces = link.Transmitter([*weak, CODE]), np.random.default_rng(2), []
    order = [weak[0], weak[1], CODE, weak[1], weak[0], CODE, CODE] * 8
    for code in order:
        burst, snr_db = transmitter.burst(b"", code=code), 10 if code is CODE else -6
        pieces.append(Channel().apply(burst, 0.2, snr_db, rng)[0])
    heard = receive(np.concatenate(pieces), [*ALL, *weak, CODE], max_iterations=5, refinements=0)
    bursts = heard.metadata + [each for each in heard.status if each["event"] == "failed"]
    bursts.sort(key=lambda each: each["sample"])
    assert [each["code"] for each in bursts] == [link.name_of(code) for code in order]


@pytest.mark.parametrize("code", SMALL[:3], ids=["128", "256", "512"])
def test_a_code_outside_the_list_is_still_wrong(code):
    received, _ = impaired(random_pdus(4, 20), 30.0, code)
    heard = receive(np.concatenate(received), ALL)
    assert heard.events == ["wrong_code"] * 4
    sent = int(link.name_of(code), 16)
    assert all((each["signature"] ^ sent).bit_count() < 4 for each in heard.status)


def test_fast_fading_makes_no_listed_code_wrong():
    pdus = random_pdus(60, 100)
    bursts = bursts_of(pdus, DENSE)
    conditions = Conditions(replace(USUAL, doppler=15), ebn0_db=25)
    samples = impair(bursts, mean_bit_energy(bursts, pdus), conditions, np.random.default_rng(3))
    heard = receive(samples, ALL, max_iterations=3, refinements=0)
    names = named(heard) + [each["code"] for each in heard.status if each["event"] == "failed"]
    assert heard.counts["wrong_code"] == 0 and names.count("dense") >= 54


@pytest.mark.parametrize(
    "lost",
    [slice(0, 420), slice(0, 270), slice(275, 400)],
    ids=["preamble", "sync word", "signature"],
)
def test_a_damaged_burst_is_rescued_if_its_code_was_heard_lately(lost):
    names = ["robust", "dense", "standard", "standard", "short", "dense", "short", "standard"]
    transmitter, pdus = link.Transmitter(ALL), random_pdus(len(names), 100)
    bursts = [transmitter.burst(pdu, code=name) for pdu, name in zip(pdus, names, strict=True)]
    for index in (3,) if lost.start else (3, 5, 7):  # only pilots tell it from the very last code
        bursts[index][lost] = 0
    samples = np.concatenate(bursts)
    heard = receive(samples + 0.02 * noise(len(samples)), ALL)
    assert (heard.pdus, named(heard), heard.status) == (pdus, names, [])


def test_the_first_code_of_the_list_is_rescued_before_any_is_heard():
    (burst,) = bursts_of([b"rescued"], STANDARD)
    burst[:420] = 0
    assert receive(burst + 0.02 * noise(len(burst)), [STANDARD, *ALL]).pdus == [b"rescued"]


def test_what_is_lost_names_its_code_too():
    bursts = [bursts_of([b""], code)[0] for code in (SHORT, DENSE)]
    for burst in bursts:
        burst[500:] = 0.2 * noise(len(burst) - 500)
    heard = receive(np.concatenate(bursts), ALL)
    assert [(each["event"], each["code"]) for each in heard.status] == [
        ("failed", "short"),
        ("failed", "dense"),
    ]

    samples = np.concatenate(bursts_of(random_pdus(40, 4), SMALL[-1]))
    vector = blocks.stream_to_vector(8, len(samples)), blocks.vector_to_stream(8, len(samples))
    heard = run_chain(samples, *vector, gr_sparc.packet_rx(SMALL, live=True))
    shed = {each["code"] for each in heard.status if each["event"] == "shed"}
    assert shed == {link.name_of(SMALL[-1])}


def test_pieces_of_two_codes_are_not_joined():
    first, second = (bursts_of([bytes(200)], code)[0] for code in (SHORT, CODE))
    heard = receive(
        np.concatenate([first[: len(first) // 2], second[len(second) // 2 :]]), [SHORT, CODE]
    )
    assert (heard.pdus, heard.events) == ([], ["incomplete"] * 2)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 1500))
def test_a_pdu_takes_the_least_air_time(size):
    codes = [STANDARD, SHORT, CODE]
    alone = [link.Transmitter(code).burst(bytes(size)) for code in codes]
    np.testing.assert_array_equal(link.Transmitter(codes).burst(bytes(size)), min(alone, key=len))


def test_a_tie_goes_to_the_earlier_code():
    codes = [CODE, CODE.replace(seed=1)]
    for order in (codes, codes[::-1]):
        assert named(receive(link.Transmitter(order).burst(b""), codes)) == [link.name_of(order[0])]


def test_metadata_comes_before_the_choice_and_that_before_air_time():
    sender = gr_sparc.packet_tx([STANDARD, SHORT, CODE], choice="standard")
    sender.send(b"chosen")
    sender.send(b"named", code=CODE)
    sender.set_choice(CODE)
    sender.send(b"named", code="short")
    sender.send(b"chosen")
    sender.set_choice("auto")
    sender.send(bytes(40))
    sender.send(bytes(1230))
    post(sender, b"on the port", "standard")
    heard = receive(sent_by(sender)[0], [*ALL, CODE])
    own = link.name_of(CODE)
    assert named(heard) == ["standard", own, "short", own, "short", "standard", "standard"]


def test_an_unknown_name_is_rejected_with_the_choices():
    sender = gr_sparc.packet_tx([STANDARD, SHORT])
    for wrong in (
        lambda: sender.send(b"", code="dense"),
        lambda: sender.set_choice(DENSE),
        lambda: link.Transmitter([STANDARD, SHORT]).burst(b"", code="dense"),
    ):
        with pytest.raises(ValueError, match=r"standard.*short.*dense"):
            wrong()
    post(sender, b"", "dense")
    post(sender, b"", 7)
    samples, (unknown, number) = sent_by(sender)
    assert len(samples) == 0 and "7" in number["reason"]
    assert unknown["reason"].endswith("'dense'; use one of 'standard', 'short'")


def test_a_sender_with_one_code_relays_what_came_by_another():
    sender = gr_sparc.packet_tx(CODE)
    post(sender, b"relayed", "dense")
    assert receive(sent_by(sender)[0]).pdus == [b"relayed"]


@pytest.mark.parametrize("make", [gr_sparc.packet_rx, gr_sparc.packet_tx, link.Transmitter])
@pytest.mark.parametrize(
    ("codes", "said"),
    [([], "empty"), ([CODE, "short"], "short"), ([CODE, Code(16, 16, 1.0)], "8 bytes")],
)
def test_a_bad_list_is_named(make, codes, said):
    with pytest.raises(ValueError, match=said):
        make(codes)


@pytest.mark.parametrize(("cache_mb", "builds"), [(256, 2), (0, 4)])
def test_a_matrix_is_built_for_a_burst_and_lasts_as_long_as_its_decoder(
    cache_mb, builds, monkeypatch
):
    """The runs of 20 outlast the queue, whose bursts hold on to their matrices too."""
    codes = [Code(32, 16, 1.0, seed=seed) for seed in range(3)]
    samples = np.concatenate(
        [burst for code in codes[:2] * 2 for burst in bursts_of([b""] * 20, code.replace())]
    )
    built, build = [], Code._native_matrix.func
    monkeypatch.setattr(
        Code, "_native_matrix", property(lambda code: built.append(code.seed) or build(code))
    )
    receiver = gr_sparc.packet_rx(codes, cache_mb=cache_mb)
    assert built == []
    assert len(run_chain(samples, receiver).pdus) == 80
    assert built == [0, 1, 0, 1][:builds]


def test_the_default_cache_holds_every_preset():
    needed = sum(gr_sparc.Decoder(code).memory_bytes + code.memory_bytes for code in ALL)
    assert needed < 0.95e6 * gr_sparc.packet_rx.__init__.__kwdefaults__["cache_mb"]


MEMORY_SCRIPT = """
import re, sys
from gnuradio import blocks, gr
import gr_sparc

def peak_mb():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3

codes = [gr_sparc.Code(256, 4096, 1.0, seed=seed) for seed in range(12)]
top, receiver = gr.top_block(), gr_sparc.packet_rx(codes, cache_mb=float(sys.argv[2]))
top.connect(blocks.file_source(8, sys.argv[1]), receiver)
before = peak_mb()
top.run()
print(receiver.counts()["packets"], peak_mb() - before)
"""


def test_the_decoders_stay_within_their_memory(tmp_path):
    codes = [Code(256, 4096, 1.0, seed=seed) for seed in range(12)]
    np.concatenate([bursts_of([b""], code)[0] for code in codes]).tofile(tmp_path / "air")
    one_mb = (gr_sparc.Decoder(codes[0]).memory_bytes + codes[0].memory_bytes) / 1e6

    def growth_mb(cache_mb):
        command = [sys.executable, "-c", MEMORY_SCRIPT, tmp_path / "air", str(cache_mb)]
        # Or glibc keeps up to 15 MB of freed arrays, as the threads' pace has it.
        environment = os.environ | {"MALLOC_MMAP_THRESHOLD_": "131072"}
        packets, grown = subprocess.check_output(command, text=True, env=environment).split()
        assert int(packets) == len(codes)
        return float(grown)

    bound_mb = 2.5 * one_mb
    assert growth_mb(bound_mb) < bound_mb + one_mb + 10 < 0.6 * growth_mb(1000)
