"""Picks the keys that the receiver needs out of SigMF metadata, and notices slips in them.

Other programs' keys never cause a refusal, whatever they are called and whatever they hold.
"""

import difflib
import logging
from collections import Counter
from collections.abc import Collection
from itertools import islice
from typing import Any

from gr_sparc.support.checks import shown
from gr_sparc.support.files import Pairs

MAX_CAPTURES = 200_000  # each costs a seek; a recorder starts one only when it retunes

_CORE_NAMES = """
    author collection comment data_doi dataset datatype datetime description extensions
    freq_lower_edge freq_upper_edge frequency generator geolocation global_index header_bytes hw
    label latitude license longitude meta_doi metadata_only num_channels offset recorder
    sample_count sample_rate sample_start sha512 trailing_bytes uuid version
"""
STANDARD_KEYS = {"annotations", *(f"core:{name}" for name in _CORE_NAMES.split())}
_ALIKE = 0.8  # by difflib: one wrong letter in five
# Comparing is slow, so it is bounded. No needed key is half this long.
_KEYS_COMPARED, _LETTERS_COMPARED = 1000, 60


class JsonObject(dict[str, Any]):
    """Remembers which keys stood twice, so that only those that matter need be refused."""

    def __init__(self, pairs: Pairs) -> None:
        super().__init__(pairs)
        self.repeated = [key for key, count in Counter(k for k, _ in pairs).items() if count > 1]


def needed_members(objects: object, where: str, needed: Collection[str]) -> list[dict[str, Any]]:
    """The objects of one section, with only the `needed` keys, in lower case and without nulls."""
    if not isinstance(objects, list) or not all(isinstance(item, dict) for item in objects):
        raise ValueError(f"{where} has the wrong shape for SigMF: found {shown(objects)}")
    if len(objects) > MAX_CAPTURES:
        raise ValueError(f"{len(objects)} {where} are more than the limit of {MAX_CAPTURES}")
    picked = [_pick(item, where, needed) for item in objects]
    absent = [key for key in needed if not all(key in item for item in picked)]
    others = {_folded(key) for item in objects for key in item} - {*needed, *STANDARD_KEYS}
    for key in islice(sorted(others, key=lambda key: (not _is_ours(key), key)), _KEYS_COMPARED):
        _check_other_key(key[:_LETTERS_COMPARED], where, absent)
    return picked


def _pick(item: dict[str, Any], where: str, needed: Collection[str]) -> dict[str, Any]:
    keys = [key for key in (*item, *getattr(item, "repeated", ())) if _folded(key) in needed]
    picked = {_folded(key): item[key] for key in keys}
    twice = [key for key, count in Counter(map(_folded, keys)).items() if count > 1]
    if twice := twice + _repeated_within(picked.get("sparc:code")):
        raise ValueError(f"the key {twice[0]!r} stands twice in {where}; keep one")
    return {key: value for key, value in picked.items() if value is not None}


def _repeated_within(value: object) -> list[str]:
    """A code file's objects nest two deep."""
    inner = value.values() if isinstance(value, dict) else ()
    return [key for item in (value, *inner) for key in getattr(item, "repeated", ())]


def _check_other_key(key: str, where: str, absent: list[str]) -> None:
    """Refuses a key of ours if passing over it would change how the samples are read."""
    meant = _meant(key, absent)
    guess = f"; did you mean {meant!r}?" if meant else ""
    if key.startswith("sparc:") or _is_ours(key) and meant:
        raise ValueError(f"unknown key {key!r} in {where}{guess or '; remove it'}")
    if meant or _is_ours(key):
        logging.getLogger(__name__).warning(
            "passing over the unknown key %r in %s%s", key, where, guess
        )


def _meant(key: str, candidates: list[str]) -> str | None:
    namespace, _, name = key.rpartition(":")
    if namespace and not difflib.get_close_matches(namespace, ("core", "sparc"), cutoff=_ALIKE):
        return None
    alike = [
        candidate
        for candidate in candidates
        if difflib.get_close_matches(name, [candidate.rpartition(":")[2]], cutoff=_ALIKE)
    ]
    return next(iter(difflib.get_close_matches(key, alike, cutoff=0)), None)


def _is_ours(key: str) -> bool:
    return key.startswith(("core:", "sparc:"))


def _folded(key: str) -> str:
    return key.strip().lower()
