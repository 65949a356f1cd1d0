"""A code on layers for a rate and a size; docs/internals/decoding.md has the reasons."""

import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gr_sparc.codec.code import Code
from gr_sparc.codec.code_checks import MAX_SECTIONS
from gr_sparc.codec.layers.base import MIN_LENGTH, RATE_TOLERANCE, Layers, Recipe
from gr_sparc.codec.outer.ldpc import MAX_CRC_BITS, Ldpc
from gr_sparc.limits import normal_approximation_ebn0_db

_STRONG_CRC_BITS = 36  # nearest_word.cc believes any listed word that passes these
_LIFT_PRICES_DB = {16: 0.0, 4: 0.1, 1: 0.25}  # what a slower lift must gain


class Shape(NamedTuple):
    layer_sections: int
    carriers: int  # the sections of the message and its CRC
    message_bits: int


def design(family: Layers, rate: float, message_bits: int, seed: int) -> Code:
    lowest, highest = family.rates
    if not lowest <= rate <= highest:
        raise ValueError(
            f"matrix={family.name!r} suits {lowest} to {highest:g} bits a sample, not {rate:g}; "
            f"use rate={min(max(rate, lowest), highest):g}, or matrix='hadamard'"
        )
    recipe, least_bytes = family.recipe(rate, message_bits), -(-message_bits // 8)
    # A very short frame may need another byte or two to fill whole layers at this rate.
    for size in range(least_bytes, least_bytes + 8):
        if shapes := list(_shapes(family, recipe, rate, 8 * size)):
            return _build(family, recipe, min(shapes)[1], seed)
    most = MAX_SECTIONS // recipe.layers * recipe.symbols // 4 * rate
    raise ValueError(
        f"{message_bits} bits at rate {rate:g} need over {MAX_SECTIONS} sections on {family.name} "
        f"layers; use message_bits={int(most) // 1000 * 1000} or fewer"
    )


def warn_of_floor(family: Layers, code: Code, rate: float) -> None:
    floor_rate, floor_length = family.error_floor
    if rate > floor_rate and code.length < floor_length:
        enough = 8 * math.ceil(rate * floor_length * (1 + RATE_TOLERANCE) / 8)
        warnings.warn(
            f"a frame of only {code.length} samples is lost a few times in 1000 at any "
            f"SNR; use message_bits={enough} or more, or rate={floor_rate}",
            stacklevel=3,
        )


def _shapes(
    family: Layers, recipe: Recipe, rate: float, message_bits: int
) -> Iterator[tuple[float, Shape]]:
    """The ways to fill the layers, each with about what it costs in dB."""
    bits, filled = recipe.symbols.bit_length() - 1, recipe.symbols // 4
    least_crc = min(max(4, message_bits // 128), _STRONG_CRC_BITS)
    fewest = -(-(message_bits + least_crc) // bits)
    for carriers in range(fewest, fewest + 16 * recipe.tiers):
        # What even the longest CRC leaves over goes to the message.
        carried = max(message_bits, -(-(carriers * bits - MAX_CRC_BITS) // 8) * 8)
        wanted = carried / rate / filled
        for each in range(max(1, math.floor(wanted) - 16), math.ceil(wanted) + 17):
            total, miss = each * recipe.layers, abs(wanted / each - 1)
            tier_checks, odd = divmod(total - carriers, recipe.tiers)
            if odd or tier_checks < 4 or each * filled < MIN_LENGTH or total > MAX_SECTIONS:
                continue
            if max(miss, abs(each / wanted - 1)) > RATE_TOLERANCE:
                continue
            cost_db = 6 * (carriers * bits / message_bits - 1) + 5 * miss
            yield (
                cost_db + _LIFT_PRICES_DB[family.lift_for(each * filled, each, tier_checks)],
                Shape(each, carriers, carried),
            )


def _build(family: Layers, recipe: Recipe, shape: Shape, seed: int) -> Code:
    bits, size = recipe.symbols.bit_length() - 1, recipe.symbols // 4
    sections, total = -(-shape.message_bits // bits), shape.layer_sections * recipe.layers
    length = shape.layer_sections * size
    outer = Ldpc(
        total - shape.carriers,
        spare_bits=sections * bits - shape.message_bits,
        crc_sections=shape.carriers - sections,
        tiers=recipe.tiers,
    )
    power = np.repeat(_layer_powers(recipe, shape.message_bits, length), shape.layer_sections)
    rate = shape.message_bits / length
    return Code(sections, size, rate, family, power=power, psk=4, seed=seed, outer=outer)


def _layer_powers(recipe: Recipe, message_bits: int, length: int) -> list[float]:
    """Gives the first tier, which hears the second as noise, the SNR that the second has."""
    if recipe.tiers == 1:
        return [1.0] * recipe.layers
    bits, layers = message_bits // 2, recipe.layers // 2
    # More SNR hardly helps the first tier, so this is the SNR for a low error rate.
    margin_db = 0.55 + (64 / bits) ** 2
    ebn0_db = normal_approximation_ebn0_db(bits, length, 1e-4) + margin_db
    ratio = 1 + 10 ** (ebn0_db / 10) * bits / length
    # A short one also stalls less often if its layers differ in power.
    first = np.geomspace(4 if bits < 100 else 2.8 if bits < 1000 else 1, 1, layers)
    return [*np.round(ratio * first / first.mean(), 2), *[1.0] * layers]
