"""What a recording's name says about it, by the conventions of the programs that record."""

import re
from pathlib import Path

from gr_sparc.recordings.recording import Description
from gr_sparc.support.units import parse_hertz, with_prefix

# Those of GNU Radio, UHD, inspectrum, PortaPack, rtl_433 and SigMF count the bits of I alone;
# URH's `complex` ones count I and Q together.
_SUFFIXES = {
    "cf32": ("cf32", "fc32", "cfile", "complex"),
    "cf64": ("cf64", "fc64"),
    "cs32": ("cs32", "sc32", "ci32", "c32"),
    "cs16": ("cs16", "sc16", "ci16", "c16", "complex32s"),
    "cu16": ("cu16", "complex32u"),
    "cs8": ("cs8", "sc8", "ci8", "c8", "complex16s"),
    "cu8": ("cu8", "uc8", "complex16u"),
}
_TYPE_BY_SUFFIX = {suffix: name for name, suffixes in _SUFFIXES.items() for suffix in suffixes}

_NUMBER = r"(?<![a-z0-9])(?<!\d\.)\d+(?:\.\d+)?"
_URH_NUMBER = r"\d+(?:_\d+)?[kmg]?"  # with an underscore for the decimal point
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(?P<centre>\d+)_(?P<rate>\d+)_fc")
_URH = re.compile(rf"-(?P<centre>{_URH_NUMBER})hz-(?P<rate>{_URH_NUMBER})sps")
# A bare 100k could be anything, so it counts only beside its frequency.
_RTL_433 = re.compile(rf"(?P<centre>{_NUMBER}m)_(?P<rate>{_NUMBER}k)(?![a-z0-9])")
_CENTRE = re.compile(rf"({_NUMBER}[kmg]?)hz(?![a-z])")
_RATE = re.compile(rf"({_NUMBER}[kmg]?)sps(?![a-z])")
_SPLIT_RATE = re.compile(r"(?<![a-z0-9.])(\d{1,3}[_,]\d+[kmg])sps(?![a-z])")  # 2_4M: 2.4M or 4M?
# Anything slower is more likely to be samples per symbol, as in test_4sps.
_LEAST_RATE = 1e3


def suffix_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def raw_type_in(path: Path) -> str | None:
    """A key of RAW_TYPES, if the name implies one."""
    is_gqrx = path.name.lower().endswith("_fc.raw")
    return "cf32" if is_gqrx else _TYPE_BY_SUFFIX.get(suffix_of(path))


def description_in(path: Path) -> Description:
    name = path.name.lower()
    if found := _GQRX.search(name) or _URH.search(name) or _RTL_433.search(name):
        rates, centres = _numbers([found["rate"]]), _numbers([found["centre"]])
    else:
        rates = _numbers(_RATE.findall(name) + _SPLIT_RATE.findall(name))
        centres = _numbers(_CENTRE.findall(name))
    rates = tuple(rate for rate in rates if rate >= _LEAST_RATE)
    if len(rates) > 1:
        return Description(centres=centres, possible_rates=rates)
    return Description(rates[0] if rates else None, centres)


def inferences(source: str, description: Description, raw_type: str | None = None) -> list[str]:
    """A line that tells the user what was taken from `source`, if anything was."""
    facts = [f"{raw_type} samples"] if raw_type else []
    if description.sample_rate:
        facts.append(with_prefix(description.sample_rate, "sps"))
    if len(description.centres) == 1:
        facts.append(f"tuned to {with_prefix(description.centres[0], 'Hz')}")
    return [f"inferred from {source}: {', '.join(facts)}"] if facts else []


def _numbers(texts: list[str]) -> tuple[float, ...]:
    return tuple(sorted({parse_hertz(re.sub("[_,]", ".", text).upper()) for text in texts}))
