"""Designs a code of any kind, and predicts its threshold.

There are two ways. A code on one of the paper's matrices has a model, by which a search finds the
best. A code on layers is built from its kind's recipe, and tried.
"""

from functools import partial

from gr_sparc.codec.code import Code
from gr_sparc.codec.kinds import NAMED_FAMILIES, family_of
from gr_sparc.codec.layers.base import Layers
from gr_sparc.codec.layers.orthogonal import Orthogonal
from gr_sparc.codec.outer import Ldpc
from gr_sparc.design import layers
from gr_sparc.design.search import search
from gr_sparc.design.threshold_model import modelled_threshold
from gr_sparc.design.trial_threshold import rough_threshold, trial_threshold
from gr_sparc.support.checks import finite_number, one_of, whole_number

DEFAULT_MESSAGE_BITS = 9600
MATRICES = tuple(name for name in NAMED_FAMILIES if name != "gaussian")  # which is too large
OUTER_CODES = ("crc", "ldpc")

# Below this rate the Hadamard matrix needs up to 0.2 dB less than orthogonal layers.
_LEAST_ORTHOGONAL_RATE = 0.3
# Below both of these, either may be the better.
_CONTESTED_RATE, _CONTESTED_BITS = 2.5, 8000


def design_code(
    rate: float,
    message_bits: int = DEFAULT_MESSAGE_BITS,
    *,
    matrix: str | None = None,
    seed: int = 0,
    outer: str | None = None,
) -> Code:
    """The code that needs the least SNR for a rate and a size, at a sensible cost in time.

    With neither `matrix` nor `outer`, it chooses the kind of code too: orthogonal layers for most
    rates from 0.3 to 3, and otherwise an LDPC code on the Hadamard matrix.

    Args:
        rate: Message bits per complex sample, from 0.05 to 6.
        message_bits: The least that a frame must hold, from 128 to 200,000. The code rounds it up
            to whole bytes, and by up to 3 % more; a short circulant code, by what its rate needs.
        matrix: "orthogonal", for 0.25 to 3 bits a sample; "clipped", for 0.25 to 2 bits from a
            transmitter whose peak power is limited; "hadamard", which is taken if only `outer` is
            given; "dft"; or "circulant", which makes the code DC-free.
        seed: Chooses the matrix within its family.
        outer: "crc", which is taken if only `matrix` is given; or "ldpc", which needs less SNR,
            by a dB and more at low rates, and more time. Layers always have both.

    It takes a few seconds. Another version of this module or of SciPy may answer differently, so
    design once, and give the saved code to both ends of the link.
    """
    rate = finite_number("rate", rate, 0.05, 6)
    message_bits = whole_number("message_bits", message_bits, 128, 200_000)
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    ldpc = outer is not None and one_of("outer", outer, OUTER_CODES) == "ldpc"
    family = family_of("hadamard" if matrix is None else one_of("matrix", matrix, MATRICES))
    if matrix is None and outer is None:
        code = _of_the_best_kind(rate, message_bits, seed)
    elif isinstance(family, Layers):
        code = layers.design(family, rate, message_bits, seed)
    else:
        code = search(rate, message_bits, family.name, seed, ldpc)
    if isinstance(code._family, Layers):
        layers.warn_of_floor(code._family, code, rate)
    return code


def threshold(code: Code, frame_error_rate: float = 1e-2) -> float:
    """The Eb/N0 in dB at which the default decoder is predicted to reach `frame_error_rate`.

    It is infinite for a code that is predicted to stall even without noise. A code on layers is
    not modelled but tried, which takes some seconds.
    """
    target = finite_number("frame_error_rate", frame_error_rate, 1e-6, 0.9)
    predict = trial_threshold if isinstance(code._family, Layers) else modelled_threshold
    return predict(code, target)


def quick_threshold(code: Code) -> float:
    """The same at an error rate of 1e-2, without decoding a frame, and good to about half a dB."""
    return rough_threshold(code) if isinstance(code._family, Layers) else modelled_threshold(code)


def _of_the_best_kind(rate: float, message_bits: int, seed: int) -> Code:
    rival = partial(search, rate, message_bits, "hadamard", seed, ldpc=True)
    if rate < _LEAST_ORTHOGONAL_RATE:
        return rival()
    try:
        layered = layers.design(Orthogonal(), rate, message_bits, seed)
    except ValueError:  # too high a rate, or too many sections
        return rival()
    if isinstance(layered.outer, Ldpc) and layered.outer.tiers == 1:
        return layered
    # Just above the rate at which it becomes necessary, a second tier costs a short frame dearly.
    if rate >= _CONTESTED_RATE or message_bits >= _CONTESTED_BITS:
        return layered
    return min(layered, rival(), key=threshold)
