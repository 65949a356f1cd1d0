"""The paper's list decoder and "AMP again", and the maximum likelihood that lists strive for."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import islice, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc.codec.code import Code
from gr_sparc.codec.outer import Crc
from gr_sparc.reference.amp import amp, serial_amp
from gr_sparc.reference.chips import chip_propagation
from gr_sparc.reference.encoder import Integers, check_bits, remainder, to_bits, to_numbers
from gr_sparc.reference.oamp import orthogonal_amp
from gr_sparc.support.checks import one_of

Probabilities = NDArray[np.float64]

# Of the kinds that the paper's AMP does not decode.
_OWN_DECODERS = {"orthogonal": orthogonal_amp, "clipped": chip_propagation}


def decode(
    code: Code,
    y: ArrayLike,
    method: str = "amp",
    list_size: int = 64,
    iterations: Sequence[int] = (30,),
) -> Integers:
    """The message bits of one frame, by "amp", "bit-list", "bit-list-amp" or "bp".

    `iterations` holds T for each round of AMP; a second round is "AMP again". A code on layers
    gets its own algorithm, without the list that follows a stall.
    """
    one_of("method", method, [name for name in code._outer.methods() if name != "section-list"])
    if algorithm := _OWN_DECODERS.get(code._family.name, serial_amp if method == "bp" else None):
        *_, (posteriors, _) = islice(algorithm(code, y, method == "bp"), sum(iterations))
        return _message(code, posteriors.argmax(axis=1))
    pinned: dict[int, int] = {}
    steps = amp(code, y, pinned)
    symbols = np.zeros(code.total_sections, int)
    for again, count in enumerate(iterations):
        *_, (posteriors, _) = islice(steps, count)
        if method == "amp" or (again and method == "bit-list-amp"):
            symbols = posteriors.argmax(axis=1)
            symbols[list(pinned)] = list(pinned.values())
            continue
        for group in code._placement.groups:
            places = group.message + group.checks
            if places[0] not in pinned:
                assert code.crc
                symbols[places], valid = _decode_group(code.crc, posteriors[places], list_size)
                if valid:
                    pinned.update(zip(places, symbols[places], strict=True))
    return _message(code, symbols)


def _message(code: Code, symbols: Integers) -> Integers:
    scrambler = code._family.scrambler(code.sections, code.section_bits, code.seed)
    pieces = symbols[code._placement.message] ^ scrambler
    return to_bits(pieces, code.section_bits).ravel()[: code.message_bits]


def likeliest_valid_words(crc: Crc, posteriors: Probabilities) -> tuple[Integers, Probabilities]:
    """Every valid word of one tiny group and its log-probability, the likeliest first."""
    members, symbols = posteriors.shape
    words = _valid_words(crc, members, symbols.bit_length() - 1)
    scores = np.log(posteriors[np.arange(members), words] + 1e-300).sum(axis=1)
    order = np.argsort(-scores)
    return words[order], scores[order]


@cache
def _valid_words(crc: Crc, members: int, section_bits: int) -> Integers:
    message_sections = members - crc.check_sections(1, section_bits)
    messages = np.array(list(product(range(1 << section_bits), repeat=message_sections)))
    checks = [to_numbers(check_bits(crc, bits)) for bits in to_bits(messages, section_bits)]
    return np.hstack([messages, checks])


def _decode_group(crc: Crc, posteriors: Probabilities, list_size: int) -> tuple[Integers, bool]:
    section_bits = posteriors.shape[1].bit_length() - 1
    if crc.arrangement == "section":
        return _list_decode(posteriors, list_size, partial(_sections_pass, crc, section_bits))

    # Algorithm 1: a bit's posterior is the sum over the symbols that have that bit.
    bits = to_bits(np.arange(posteriors.shape[1]), section_bits)
    planes = np.stack([posteriors @ (1 - bits), posteriors @ bits], axis=2).swapaxes(0, 1)
    words, valid = zip(
        *(
            _list_decode(plane, list_size, lambda word: not remainder(crc, word))
            for plane in planes
        ),
        strict=True,
    )
    return to_numbers(np.transpose(words)), all(valid)


def _sections_pass(crc: Crc, section_bits: int, word: Integers) -> bool:
    rows, checks = to_bits(word, section_bits), crc.check_sections(1, section_bits)
    return np.array_equal(check_bits(crc, rows[:-checks]), rows[-checks:])


def _list_decode(
    levels: Probabilities, list_size: int, passes: Callable[[Integers], bool]
) -> tuple[Integers, bool]:
    """Grows a tree that keeps the likeliest paths, and takes the first that passes the CRC."""
    paths: Integers = np.zeros((1, 0), int)
    scores: Probabilities = np.zeros(1)
    for level in levels:
        extended = (scores[:, None] + np.log(level + 1e-300)).ravel()
        kept = np.argsort(-extended, kind="stable")[:list_size]
        parents, values = np.divmod(kept, level.size)
        paths, scores = np.column_stack([paths[parents], values]), extended[kept]
    return next(((path, True) for path in paths if passes(path)), (paths[0], False))
