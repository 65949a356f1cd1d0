"""The results file. docs/guide/simulation.md describes it."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gr_sparc.simulation.channels import AWGN
from gr_sparc.simulation.curve import Curve
from gr_sparc.simulation.point import Outcome, Point
from gr_sparc.support.checks import finite_number, shown, whole_number
from gr_sparc.support.files import atomic_write, claim, read_json

_FORMAT = "gr-sparc results"
_VERSION = 3  # 2 added the channel, and 3 the release that measured each curve
_LIMIT_BYTES = 32 << 20  # about 80,000 points
_LARGEST_COUNT = 2**120
_SIZES = ("message_bits", "sections", "length")
_COUNTS = (
    "frames",
    "frame_errors",
    "wrongly_accepted",
    "bit_errors",
    "bit_error_squares",
    "section_errors",
    "section_error_squares",
    "iteration_total",
    "iteration_squares",
)


def write(path: str | os.PathLike[str], seed: int, curves: dict[str, Curve], channel: str) -> None:
    """One line a point, so that the file is short and its changes are easy to read."""
    lines = []
    for label, curve in curves.items():
        head = {
            name: getattr(curve, name) for name in ("fingerprint", *_SIZES, "decoder", "release")
        }
        points = [
            json.dumps(_point_fields(point))
            for point in curve.points.values()
            if point.frames or point._waiting
        ]
        lines.append(_with_list({"label": label, **head}, "points", points, indent="    "))
    head = {"format": _FORMAT, "version": _VERSION, "seed": seed, "channel": channel}
    with atomic_write(path) as file:
        file.write(_with_list(head, "curves", lines, indent="  ") + "\n")


def read(path: str | os.PathLike[str]) -> tuple[int, dict[str, Curve], str]:
    """The seed, the curves by label, and the channel."""
    stored = read_json(path, _LIMIT_BYTES)
    name = os.fspath(path)
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise ValueError(f"{name} is not a gr-sparc results file; choose another name")
    if type(version := stored.get("version")) is not int or version < 1:
        raise ValueError(f"{name} is damaged: its version is {shown(version)}, not 1 to {_VERSION}")
    if version > _VERSION:
        raise ValueError(
            f"{name} has version {version} of the results format and this "
            f"gr-sparc reads up to version {_VERSION}; upgrade gr-sparc"
        )
    try:
        added = ["channel"] if version > 1 else []
        _expect_keys(stored, "format", "version", "seed", "curves", *added)
        channel = _text("the channel", stored.get("channel", AWGN))
        curves = dict(_read_curve(each, version) for each in stored["curves"])
        if len(curves) != len(stored["curves"]):
            raise ValueError("two curves have the same label")
        return whole_number("seed", stored["seed"], 0, 2**63 - 1), curves, channel
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is damaged: {error}") from error


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Keep two sweeps from overwriting each other's batches. The lock dies with the process."""
    if not path.parent.is_dir():
        raise ValueError(f"cannot save {path}: make the folder {path.parent} first")
    lock_path = path.with_name(f".{path.name}.lock")
    with open(lock_path, "a") as lock:
        if not claim(lock):
            raise ValueError(f"another sweep is writing {path}; wait for it to end")
        try:
            yield
        finally:
            lock_path.unlink(missing_ok=True)


def _with_list(head: dict[str, Any], key: str, items: list[str], indent: str) -> str:
    body = ",".join(f"\n{indent}{item}" for item in items)
    return f'{json.dumps(head)[:-1]}, "{key}": [{body}]}}'


def _point_fields(point: Point) -> dict[str, Any]:
    fields = {name: getattr(point, name) for name in ("ebn0_db", *_COUNTS, "seconds")}
    if point._checksums:
        fields["checksums"] = sorted(point._checksums.items())
    return fields | {"waiting": [[index, *each] for index, each in point._waiting.items()]}


def _read_curve(stored: Any, version: int) -> tuple[str, Curve]:
    added = ["release"] if version > 2 else []
    _expect_keys(stored, "label", "fingerprint", *_SIZES, "decoder", "points", *added)
    label, release = _text("a label", stored["label"]), stored.get("release")
    _check_decoder(stored["decoder"])
    sizes: dict[str, Any] = {name: whole_number(name, stored[name], 1, 2**53) for name in _SIZES}
    points = [_read_point(each, sizes) for each in stored["points"]]
    by_ebn0 = {point.ebn0_db: point for point in sorted(points, key=lambda each: each.ebn0_db)}
    if len(by_ebn0) != len(points):
        raise ValueError(f"{label!r} has two points at the same Eb/N0")
    return label, Curve(
        _text("a fingerprint", stored["fingerprint"]),
        decoder=stored["decoder"],
        points=by_ebn0,
        release=None if release is None else _text("a release", release),
        **sizes,
    )


def _check_decoder(stored: Any) -> None:
    _expect_keys(stored, "method", "list_size", "again", "max_iterations")
    _text("a method", stored["method"])  # any name, since it may be another program's
    if not isinstance(stored["again"], bool):
        raise ValueError(f"again must be true or false, not {shown(stored['again'])}")
    for name in ("list_size", "max_iterations"):
        whole_number(name, stored[name], 1, _LARGEST_COUNT)


def _read_point(stored: Any, sizes: dict[str, int]) -> Point:
    added = ["checksums"] if "checksums" in stored else []
    _expect_keys(stored, "ebn0_db", *_COUNTS, "seconds", "waiting", *added)
    point = Point(
        finite_number("ebn0_db", stored["ebn0_db"], -100, 100),
        sizes["message_bits"],
        sizes["sections"],
        seconds=finite_number("seconds", stored["seconds"], 0, 1e18),
    )
    for name in _COUNTS:
        setattr(point, name, whole_number(name, stored[name], 0, _LARGEST_COUNT))
    for row in stored["waiting"]:
        index, *outcome = (whole_number("waiting", each, 0, _LARGEST_COUNT) for each in row)
        point._waiting[index] = Outcome(*outcome)
    for index, value in stored.get("checksums", ()):
        point._checksums[whole_number("a frame", index, 0, 1000)] = finite_number(
            "a checksum", value, -1e308, 1e308
        )
    if not _consistent(point):
        raise ValueError(f"the counts at {point.ebn0_db:g} dB contradict each other")
    return point


def _consistent(point: Point) -> bool:
    wrong = point.frame_errors
    return (
        point.wrongly_accepted <= wrong <= point.frames
        and wrong <= point.section_errors <= point.bit_errors <= wrong * point.message_bits
        and point.section_errors <= wrong * point.sections
        and point.bit_errors**2 <= wrong * point.bit_error_squares
        and point.section_errors**2 <= wrong * point.section_error_squares
    )


def _expect_keys(stored: Any, *keys: str) -> None:
    if not isinstance(stored, dict):
        raise ValueError(f"found {stored!r:.40} in place of an object with {keys[0]!r}")
    if odd := sorted(set(stored) ^ set(keys)):
        raise ValueError(f"missing or unknown keys {odd}")


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} must be text, not {shown(value)}")
    return value
