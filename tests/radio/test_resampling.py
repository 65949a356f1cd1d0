"""What resampling and shifting do to the peak, to the next channel, and with a neighbour there."""

from pathlib import Path

import numpy as np
import pytest
from helpers.commands import (
    CONTENT,
    assert_received,
    gr_sparc,
    in_a_folder_with_a_file,  # noqa: F401
    noise,
    receive,
    succeed,
    transmitted,
)
from scipy import fft, signal

pytest.importorskip("gr_sparc.link")

from benchmarks.common.peaks import envelope, neighbour_db  # noqa: E402

SYMBOL_RATE = 1e6


def turns(hertz, rate, count):
    return np.exp(2j * np.pi * hertz / rate * np.arange(count))


@pytest.mark.parametrize(
    "flags",
    [
        "--rate 8M --symbol-rate 9600 --offset 250k",
        "--rate 2.4M --symbol-rate 1200",
        "--rate 2.048M --symbol-rate 1111 --offset -7k",
        "--rate 1M --symbol-rate 1200 --sps 64 --offset 1k",
    ],
)
def test_a_narrow_signal_at_a_high_rate(flags):
    Path("in").write_bytes(b"narrow")
    succeed(gr_sparc(f"tx in --to x.cs8 --preset ortho-3-128 {flags}"))
    assert_received(gr_sparc(f"rx --from x.cs8 --output out {flags}"), b"narrow")


@pytest.mark.parametrize("drive", ["auto --preset robust", "10"])
@pytest.mark.parametrize(
    ("rate", "offset", "sps"),
    [
        (8e6, 1.5e6, 2),
        (2.048e6, 0, 2),
        (2222223, 3e5, 2),
        (7777777, -2e6, 3),
        (3840001, 84e4, 8),
        (1.3e6, 0, 2),
        (1250001, 0, 16),
    ],
)
def test_the_peak_holds_and_the_next_channel_stays_clean(rate, offset, sps, drive):
    flags = f"--rate {rate} --symbol-rate 1M --offset {offset} --sps {sps} --backoff {drive}"
    Path("in").write_bytes(CONTENT[:2000])
    samples = transmitted(flags)
    # Between the samples, as an ideal converter fills them in, with the signal back at the centre.
    centred = samples * turns(-offset, rate, len(samples))
    centred = np.pad(centred, (0, fft.next_fast_len(len(centred)) - len(centred)))
    analogue = signal.resample(centred, round(len(centred) * 8 * SYMBOL_RATE / rate))
    assert 0.9 < envelope(analogue, 8).max() <= 1
    assert neighbour_db(analogue, 8) > 45


@pytest.mark.parametrize(
    ("rate", "offset", "edges"),
    [
        (2e6, 2e5, (-1.0, -0.685)),
        (2.4e6, 3e5, (-1.5, -0.685)),
        (4e6, 875e3, (-0.876, -0.874)),  # a carrier on the radio's DC
        (7777777, 1.5e6, (0.685, 1.935)),
        (8e6, -1.5e6, (1.4, 2.6)),  # it would fold onto the signal
    ],
)
def test_a_neighbour_30_db_up_does_no_harm(rate, offset, edges):
    flags = f"--rate {rate} --offset {offset}"
    sent = transmitted(flags)
    spectrum = noise(fft.next_fast_len(len(sent)), 1)[::-1]
    distance = (fft.fftfreq(len(spectrum), 1 / rate) - offset) / SYMBOL_RATE
    neighbour = fft.ifft(spectrum * ((edges[0] < distance) & (distance < edges[1])))[: len(sent)]
    heard = sent + 10 * neighbour / neighbour.std() + noise(len(sent), 0.1 * rate / SYMBOL_RATE / 4)
    assert_received(receive(heard, f"--output out {flags}"))  # at 6 dB
