"""Whether a code decodes at all, for a matrix whose structure leaves that in doubt."""

from typing import Any

import numpy as np

from gr_sparc import _codec
from gr_sparc.codec.outer import methods_for

_FRAMES, _ENOUGH = 12, 5
_LIST_SIZE, _ITERATIONS = 64, 200

_verdicts: dict[str, bool] = {}  # by fingerprint, since a sweep loads its code for every batch


def decodes_without_noise(code: Any) -> bool:
    """`code` is a Code, which calls this while it is made."""
    if code.fingerprint not in _verdicts:
        _verdicts[code.fingerprint] = _try(code)
    return _verdicts[code.fingerprint]


def _try(code: Any) -> bool:
    method = getattr(_codec.Method, methods_for(code.outer)[-1].replace("-", "_"))
    settings = _codec.DecoderSettings(method, _LIST_SIZE, False, _ITERATIONS)
    decoder, decoded = _codec.Decoder(code._native, settings), np.empty(code.message_bits, np.uint8)
    right = 0
    for bits in np.random.default_rng(0).integers(0, 2, (_FRAMES, code.message_bits), np.uint8):
        decoder.decode(code.encode(bits), None, decoded)
        if (right := right + np.array_equal(decoded, bits)) == _ENOUGH:
            return True
    return False
