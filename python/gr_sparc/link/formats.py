"""What a code is on the link: its name, its burst, and the room in its frames."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gr_sparc.blocks.native import blocks_module, checked_code
from gr_sparc.codec import presets
from gr_sparc.codec.code import Code
from gr_sparc.support.checks import whole_number

_blocks = blocks_module()

MAX_PDU_BYTES: int = _blocks.MAX_PDU_BYTES
ROLL_OFF: float = _blocks.ROLL_OFF

_SIGNATURE_ERRORS = 12  # of 64 bits; two codes are this close once in four million pairs


def payload_bytes(code: Code) -> int:
    """The size of the PDU that exactly fills one frame."""
    return int(_blocks.payload_bytes(checked_code(code).message_bits // 8))


def frames_for(pdu_bytes: int, code: Code) -> int:
    return int(_blocks.frames_for(pdu_bytes, payload_bytes(code)))


def list_bytes(sizes: Iterable[int]) -> int:
    """The length of a list of PDUs of these sizes, without the CRC-32 of one that is split."""
    return sum(map(_blocks.listed_bytes, sizes))


def frame_bits(pdu: bytes, sequence: int, code: Code) -> NDArray[np.uint8]:
    """What the encoder gets for a PDU that fits in one frame."""
    frame = _blocks.frame_of(pdu, sequence % _blocks.SEQUENCE_MODULUS, code.message_bits // 8)
    return np.unpackbits(np.frombuffer(frame, np.uint8), count=code.message_bits)


def burst_samples(code: Code, sps: int = 2) -> int:
    """The samples that one frame takes on air, with its preamble, pilots, tails and guard."""
    return int(burst_format(code).samples(checked_sps(sps)))


def name_of(code: Code) -> str:
    """What the key `code` calls it: a preset's name, or else 16 digits of its fingerprint."""
    signature = _signature(checked_code(code))
    names = (name for name in Code.preset_names() if _preset_signature(name) == signature)
    return next(names, f"{signature:016x}")


def preset_with_signature(signature: int) -> str | None:
    """The preset that a `wrong_code` event's signature, received with some errors, points to."""
    for name in Code.preset_names():
        if (_preset_signature(name) ^ signature).bit_count() <= _SIGNATURE_ERRORS:
            return name
    return None


def by_name(given: Code | Sequence[Code]) -> dict[str, Code]:
    """The codes, each once and in their order."""
    codes: Any = given if isinstance(given, list | tuple) else [given]
    if not codes:
        raise ValueError("code is an empty list; give at least one Code, as from Code.preset()")
    for code in codes:
        payload_bytes(code)
    return {name_of(code): code for code in codes}


def burst_format(code: Code) -> Any:
    checked_code(code)
    return _blocks.BurstFormat(
        code.message_bits, code.length, code.dc_free, _signature(code), code.constant_modulus
    )


def checked_sps(sps: int) -> int:
    return whole_number("sps", sps, 2, _blocks.MAX_SPS)


def frame_bytes(code: Code) -> int:
    payload_bytes(code)
    if code.message_bits % 8:
        raise ValueError(
            f"a frame of {code.message_bits} bits is not whole bytes; "
            "use packet_tx and packet_rx, which take any code"
        )
    return code.message_bits // 8


def _signature(code: Code) -> int:
    return int(code.fingerprint[:16], 16)


@cache
def _preset_signature(name: str) -> int:
    return int(presets.fingerprint_of(name)[:16], 16)
