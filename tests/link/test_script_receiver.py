"""`link.Receiver`, the receiver without a flowgraph."""

import subprocess
import sys

import numpy as np
import pytest
from helpers.commands import noise

from gr_sparc import Code, link
from gr_sparc.link.formats import frame_bits

CODE, OTHER = Code.preset("ortho-1.6-128"), Code.preset("short")


@pytest.mark.parametrize("sps", [2, 5])
def test_it_undoes_the_transmitter_from_the_first_sample_to_the_last(sps):
    transmitter, receiver = link.Transmitter([CODE, OTHER], sps), link.Receiver([CODE, OTHER], sps)
    sent = [(b"one", "short"), (bytes(300), "ortho-1.6-128"), (b"", "short")]
    samples = np.concatenate([transmitter.burst(data, code=name) for data, name in sent])
    for _ in range(2):  # the second time is no echo of the first
        packets, events = receiver.receive(samples)
        assert [(each.data, each.metadata["code"]) for each in packets] == sent and events == []
    assert receiver.receive([]) == ([], [])


@pytest.mark.parametrize("bad", ["nan", "inf", "1e300"])
def test_a_burst_is_received_after_samples_that_overflow_or_are_not_finite(bad):
    script = f"""
import numpy as np
from gr_sparc import Code, link
code = Code.preset("ortho-1.6-128")
samples = np.r_[np.full(99, complex("{bad}")), np.zeros(3000), link.Transmitter(code).burst(b"hi")]
assert link.Receiver(code).receive(samples).packets[0].data == b"hi"
"""
    subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script], check=True, timeout=60
    )


@pytest.mark.parametrize("best_guess", [False, True])
def test_it_reports_a_failure_and_on_request_the_decoders_bits(best_guess):
    transmitter = link.Transmitter(OTHER)
    samples = np.concatenate([gain * transmitter.burst(b"data") for gain in (1, 0.45, 1)])
    receiver = link.Receiver(OTHER, best_guess=best_guess, threads=2)
    packets, (failed, missing) = receiver.receive(samples + noise(len(samples), 0.02))
    assert [each.metadata["sequence"] for each in packets] == [0, 2]
    assert (failed["event"], missing["event"], missing["sequence"]) == ("failed", "missing", 1)
    assert ("best_guess" in failed) == best_guess
    if best_guess:
        assert 0 < np.mean(failed["best_guess"] != frame_bits(b"data", 1, OTHER)) < 0.35


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: link.Receiver(CODE, 1), "sps"),
        (lambda: link.Receiver(CODE, live=True), "live"),
        (lambda: link.Receiver(CODE).receive(np.zeros(9)), "float64"),
        (lambda: link.Receiver(CODE).receive(np.zeros((2, 9), complex)), r"\(2, 9\)"),
        (lambda: link.Receiver(CODE).receive("text"), "text"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(ValueError, match=named):
        call()
