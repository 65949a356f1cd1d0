"""GNU Radio blocks for the codec. The work is done in C++; see docs/reference/blocks.md."""

import numbers
from typing import Any

from gr_sparc.blocks.native import blocks_module, checked_code, native_code
from gr_sparc.blocks.tuning import Tunable
from gr_sparc.codec.code import Code
from gr_sparc.support.checks import flag, one_of, shown, whole_number

_blocks = blocks_module()


def encoder_bc(code: Code) -> Any:
    """Packed bytes, MSB first, to codewords of mean power 1.

    Each frame's first sample is tagged `frame_start`. When the input ends, a last partial frame
    is filled with zero bits and sent.
    """
    return _blocks.EncoderBlock(native_code(code))


class decoder_cb(Tunable, _blocks.DecoderBlock):  # type: ignore[name-defined]
    """Codewords, at unit gain and zero phase, to packed bytes. Takes the keywords of `Decoder`.

    Each frame's first byte is tagged `ok`, `iterations` and `snr_db`, and the port `status` gets
    a dictionary for each frame. `failed` is "mark" to pass on the best guess at a frame that is
    not ok, or "drop" to leave it out. A `frame_start` tag on the input begins a new frame.

    `weights` adds a second input: a float for each sample, as `Decoder.decode` takes them. With
    `soft` the output is a float for each bit: log P(1) / P(0), positive for a one as in gr-fec.

    Frames that start up to 64 samples from their tag, or from the count, are found and followed;
    see docs/reference/blocks.md.
    """

    def __init__(
        self,
        code: Code,
        *,
        failed: str = "mark",
        weights: bool = False,
        soft: bool = False,
        **decoder_keywords: Any,
    ) -> None:
        arguments = _decoder_arguments(self, code, failed, decoder_keywords)
        _blocks.DecoderBlock.__init__(
            self, *arguments, flag("weights", weights), flag("soft", soft)
        )


def async_encoder(code: Code) -> Any:
    """PDUs of packed bytes on the port `in` to PDUs of codewords on `out`, with the same metadata.

    A PDU takes as many frames as it needs, and the last is filled with zero bits.
    """
    return _blocks.AsyncEncoderBlock(native_code(code))


class async_decoder(Tunable, _blocks.AsyncDecoderBlock):  # type: ignore[name-defined]
    """PDUs of whole codewords on the port `in` to PDUs of packed bytes on `out`.

    The metadata is kept, and gains `ok`, `iterations` and `snr_db`: the worst of the PDU's frames.
    A vector of floats under its key `weights` says how far to trust each sample. `failed` and the
    keywords are as for `decoder_cb`. The port `status` tells of failed and rejected PDUs.
    """

    def __init__(self, code: Code, *, failed: str = "mark", **decoder_keywords: Any) -> None:
        arguments = _decoder_arguments(self, code, failed, decoder_keywords)
        _blocks.AsyncDecoderBlock.__init__(self, *arguments)


def awgn_channel(code: Code, ebn0_db: float, seed: int = 0) -> Any:
    """Adds the white Gaussian noise that puts `code`'s codewords at `ebn0_db`.

    `set_ebn0_db` changes the level while the flowgraph runs. The same seed gives the same noise.
    """
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    if not isinstance(ebn0_db, numbers.Real):
        raise ValueError(f"ebn0_db must be a number, not {shown(ebn0_db)}")
    return _blocks.AwgnBlock(native_code(code), ebn0_db, seed)


def error_counter_b(code: Code, points: int = 1) -> Any:
    """Counts the errors between sent bytes, on its first input, and decoded bytes, on its second.

    `counts()` gives the totals, and the port `status` gets a dictionary for each frame. The
    optional output is the bit error rate so far. With several `points`, the frames count towards
    each in turn, and the output is a vector of their rates.
    """
    if (bits := checked_code(code).message_bits) < 8:
        raise ValueError(f"a frame of {bits} bits is under a byte; count errors of a longer code")
    return _blocks.ErrorCounterBlock(bits, whole_number("points", points, 1, 1000))


def _decoder_arguments(
    block: Tunable, code: Code, failed: str, keywords: dict[str, Any]
) -> tuple[Any, ...]:
    one_of("failed", failed, ("mark", "drop"))
    [settings] = block._make_settings([code], keywords)
    return code._native, settings, block._decoders[0].threads, failed == "drop"
