"""What a GNU Radio user would pick instead: gr-fec's decoders on QPSK."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr
from numpy.typing import NDArray

_EBN0_DB, _FRAMES = 3.5, 200
_CONVOLUTIONAL_FRAME_BITS = 9000  # as long as a frame of the paper's code
_CONSTRAINT_LENGTH = 7
_POLYNOMIALS = [109, 79]
_PUNCTURING = {"1/2": (1, 1), "3/4": (1, 1, 1, 0, 0, 1)}  # as in IEEE 802.11
_LDPC_MATRIX = "n_1800_k_0902_gap_28.alist"  # the longest code that GNU Radio ships


@dataclass(frozen=True)
class FecRow:
    """One decoder's speed and error rates, measured on the same frames."""

    name: str
    bits_per_sample: float
    ber: float
    fer: float
    bits_per_second: float


@dataclass(frozen=True)
class _Scheme:
    name: str
    encoder: Any
    # From the noise deviation on symbols of +-1: the decoder, and the scale of its soft input.
    decoder: Callable[[float], tuple[Any, float]]
    puncturing: tuple[int, ...] = (1,)


def measure_gr_fec(ebn0_db: float = _EBN0_DB) -> list[FecRow]:
    """Soft Viterbi and belief propagation at ``ebn0_db``.

    Speed is message bits per CPU second of a flowgraph that holds the decoder alone, with
    ready-scaled soft symbols at its input.
    """
    return [_measure(scheme, ebn0_db) for scheme in _schemes()]


def _schemes() -> Iterator[_Scheme]:
    code = (_CONVOLUTIONAL_FRAME_BITS, _CONSTRAINT_LENGTH, 2, _POLYNOMIALS)
    for rate, puncturing in _PUNCTURING.items():
        yield _Scheme(
            f"gr-fec Viterbi, K = {_CONSTRAINT_LENGTH}, rate {rate}",
            fec.cc_encoder_make(*code, 0, fec.CC_TERMINATED),
            lambda deviation: (
                fec.cc_decoder.make(*code, 0, 0, fec.CC_TERMINATED),
                48,
            ),  # its own scale
            puncturing,
        )

    matrix = Path(gr.prefix(), "share/gnuradio/fec/ldpc", _LDPC_MATRIX)
    if not matrix.exists():
        raise OSError(f"{matrix} is missing; install GNU Radio's data files")
    yield _Scheme(
        "gr-fec LDPC (1800, 902), belief propagation",
        fec.ldpc_encoder_make(str(matrix)),
        lambda deviation: _ldpc_decoder(str(matrix), deviation),
    )


def _ldpc_decoder(matrix: str, deviation: float) -> tuple[Any, float]:
    try:
        # This takes y / (2 sigma^2) for the log-likelihood ratio, a quarter of the true one.
        # Half the true deviation makes up for that.
        return fec.ldpc_decoder.make(matrix, deviation / 2, 50), 1
    except TypeError:  # later versions take the ratios themselves
        return fec.ldpc_decoder.make(matrix, 50), 2 / deviation**2


def _measure(scheme: _Scheme, ebn0_db: float) -> FecRow:
    random = np.random.default_rng(0)
    message_bits = fec.get_encoder_input_size(scheme.encoder)
    bits = random.integers(0, 2, (_FRAMES, message_bits), dtype=np.uint8)
    coded, _ = _run(fec.encoder(scheme.encoder, 1, 1), bits)

    # Gray QPSK is two independent real channels, one coded bit on each.
    sent = np.resize(scheme.puncturing, coded.size).astype(bool)
    code_rate = bits.size / int(sent.sum())
    deviation = float(np.sqrt(1 / (2 * code_rate * 10 ** (ebn0_db / 10))))
    soft = sent * (2.0 * coded - 1 + deviation * random.standard_normal(coded.size))

    decoder, scale = scheme.decoder(deviation)
    if fec.get_decoder_input_conversion(decoder) == "uchar":
        symbols = np.clip(np.rint(scale * soft + 128), 0, 255).astype(np.uint8)
    else:
        symbols = (scale * soft).astype(np.float32)
    decoded, seconds = _run(fec.decoder(decoder, symbols.itemsize, 1), symbols)
    wrong = decoded.reshape(bits.shape) != bits
    return FecRow(
        name=scheme.name,
        bits_per_sample=2 * code_rate,
        ber=float(wrong.mean()),
        fer=float(wrong.any(axis=1).mean()),
        bits_per_second=bits.size / seconds,
    )


def _run(block: Any, items: NDArray[Any]) -> tuple[NDArray[np.uint8], float]:
    """The bytes that ``block`` makes of ``items``, and the CPU seconds that it took."""
    source = blocks.vector_source_b if items.dtype == np.uint8 else blocks.vector_source_f
    sink = blocks.vector_sink_b(1, items.size)
    flowgraph = gr.top_block()
    flowgraph.connect(source(items.ravel().tolist()), block, sink)
    start = time.process_time()
    flowgraph.run()
    seconds = time.process_time() - start
    return np.array(sink.data(), dtype=np.uint8), seconds


if __name__ == "__main__":
    for row in measure_gr_fec():
        print(
            f"{row.name}: {row.bits_per_second / 1e6:.2f} Mbit/s; at {_EBN0_DB} dB, "
            f"BER {row.ber:.1e} and FER {row.fer:.2f} in {_FRAMES} frames"
        )
