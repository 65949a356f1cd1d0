"""How a code decodes without noise, for a matrix whose structure leaves that in doubt."""

from typing import Any

import numpy as np

from gr_sparc import _codec

_SYMBOLS, _LEAST_FRAMES, _MOST_FRAMES = 1 << 20, 12, 200  # in a trial: some hundredths of a second
_LIST_SIZE, _ITERATIONS = 64, 200

_losses: dict[str, float] = {}  # by fingerprint, since a sweep loads its code for every batch


def loss_by_matrix(code: Any) -> float:
    """The share of frames that a Code loses; 0 unless that is well above the Hadamard matrix's.

    A code that fails on both may only lack its powers.
    """
    loss = _cached_loss(code)
    return loss if loss and loss > 2 * _cached_loss(code.replace(matrix="hadamard")) else 0.0


def _cached_loss(code: Any) -> float:
    if code.fingerprint not in _losses:
        _losses[code.fingerprint] = _loss(code)
    return _losses[code.fingerprint]


def _loss(code: Any) -> float:
    method = getattr(_codec.Method, code._outer.methods()[-1].replace("-", "_"))
    settings = _codec.DecoderSettings(method, _LIST_SIZE, False, _ITERATIONS, False)
    decoder = _codec.Decoder(code._native, settings)
    symbols = code.total_sections << code.section_bits
    frames = int(np.clip(_SYMBOLS // symbols, _LEAST_FRAMES, _MOST_FRAMES))
    sent = np.random.default_rng(0).integers(0, 2, (frames, code.message_bits), np.uint8)
    decoded = np.empty_like(sent)
    pairs = zip(code.encode(sent), decoded, strict=True)
    ok = np.array([decoder.decode(samples, bits)[0] for samples, bits in pairs])
    refused = ~ok & ok.any()  # a check of a few bits never earns an ok
    return float(((decoded != sent).any(axis=1) | refused).mean())
