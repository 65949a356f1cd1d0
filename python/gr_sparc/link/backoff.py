"""The limiter's back-off, as a number or as "auto"."""

from gr_sparc.codec.code import Code
from gr_sparc.link.formats import name_of
from gr_sparc.support.checks import finite_number, one_of

# What design/backoff.py finds for each preset. It is kept here so that a preset's signal does not
# depend on SciPy's version, and so that a transmitter starts without loading SciPy.
PRESET_BACKOFFS_DB = {
    "clip-0.25-1242": -8.3,
    "clip-0.25-128": -8.3,
    "clip-0.25-32": -8.1,
    "clip-0.8-1242": -5.2,
    "clip-0.8-128": -4.9,
    "clip-0.8-32": -4.3,
    "clip-1.6-1242": -1.9,
    "clip-1.6-128": -1.4,
    "dc-free": 0.1,
    "dc-free-fast": 0.0,
    "deep": -0.3,
    "dense": 3.1,
    "fast": 0.4,
    "ortho-0.25-32": -8.9,
    "ortho-0.8-1242": -4.5,
    "ortho-0.8-128": -3.7,
    "ortho-0.8-32": -3.1,
    "ortho-1.6-1242": -0.4,
    "ortho-1.6-128": 0.2,
    "ortho-3-1242": 2.7,
    "ortho-3-128": 3.2,
    "ortho-deep": -0.4,
    "paper-coupled-high": 4.1,
    "paper-coupled-low": 0.9,
    "paper-high": 3.6,
    "paper-low": 0.1,
    "robust": -2.9,
    "short": 0.7,
    "soft-0.25-1242": -8.9,
    "soft-0.25-128": -8.9,
    "soft-0.8-1242": -4.0,
    "soft-0.8-128": -3.4,
    "soft-1.6-1242": -0.2,
    "soft-1.6-128": 0.5,
    "soft-3-1242": 2.9,
    "soft-3-128": 3.5,
    "standard": 0.0,
}


def checked_backoff_db(code: Code, given: float | str) -> float:
    if not isinstance(given, str):
        return finite_number("backoff_db", given, 0, 100)
    one_of("backoff_db, unless it is a number,", given, ["auto"])
    if (name := name_of(code)) in PRESET_BACKOFFS_DB:
        return PRESET_BACKOFFS_DB[name]
    from gr_sparc.design.backoff import best_backoff_db  # SciPy is slow to import

    return best_backoff_db(code)
