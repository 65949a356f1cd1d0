"""False alarms and memory of packet_rx over long runs.

It is fed 1e9 samples of fresh noise, half of them with interference; 1e8 of each odd noise; and 1e8
of bursts of which many fail. Resident memory is printed after each tenth.
"""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

import gr_sparc
from benchmarks.common.channel import Channel, Samples, mean_bit_energy
from benchmarks.common.interference import (
    Stream,
    gain_step,
    narrow_fm,
    narrow_neighbour,
    pulses,
    tones,
    wide_neighbour,
)
from benchmarks.common.noises import ODD_NOISES
from gr_sparc import link

CODE = gr_sparc.Code.preset("standard")
INTERFERERS = (narrow_neighbour, wide_neighbour, tones, narrow_fm, pulses, gain_step)


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def soak(title: str, next_samples: Callable[[], Samples], total: float) -> None:
    read_end, write_end = os.pipe()
    top, receiver = gr.top_block(), gr_sparc.packet_rx(CODE)
    top.connect(blocks.file_descriptor_source(gr.sizeof_gr_complex, read_end), receiver)
    top.start()
    fed = 0
    with open(write_end, "wb") as pipe:
        for tenth in range(1, 11):
            while fed < tenth * total / 10:
                fed += pipe.write(next_samples()) // gr.sizeof_gr_complex
            print(f"{title}: {fed:.1e} samples, {resident_megabytes():.1f} MB", flush=True)
    top.wait()
    print(f"{title}: {receiver.counts()}", flush=True)


def main() -> None:
    rng = np.random.default_rng(2026)

    def hiss() -> Samples:
        return rng.standard_normal(200_000, np.float32).view(np.complex64)

    def empty_band() -> Samples:
        samples = hiss()
        stream = Stream(samples, 2, 10, [range(len(samples))], rng)
        if rng.integers(2):
            rng.choice(INTERFERERS)(stream, level_db=rng.uniform(-10, 35))
        return stream.samples

    soak("noise", empty_band, 1e9)
    for kind, make in ODD_NOISES.items():
        soak(kind, lambda make=make: make(hiss()).astype(np.complex64), 1e8)

    transmitter, channel, size = link.Transmitter(CODE), Channel(), link.payload_bytes(CODE)

    def two_frames() -> Samples:
        pdu = rng.bytes(2 * size - 4)
        burst = transmitter.burst(pdu)
        return channel.apply(burst, mean_bit_energy([burst], [pdu]), rng.uniform(0, 6), rng)[0]

    soak("bursts", two_frames, 1e8)


if __name__ == "__main__":
    main()
