"""The look that all of the project's plots share. Nothing here needs a display."""

import os
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from gr_sparc.support.files import atomic_write
from gr_sparc.support.terminal import printable

# Told apart with any colour vision, and in grey by the markers.
COLOURS = ("#0b63b6", "#e0700b", "#0f8f68", "#b8408c", "#5b4bb7", "#a08400", "#38a3d1", "#c0392b")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<")
INK = "#30343a"
FAINT_INK = "#7c828b"
_FORMATS = ("png", "pdf", "svg")


def new_figure(
    rows: int = 1, columns: int = 1, *, panel: tuple[float, float] = (5.0, 3.8), **sharing: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as from ``pyplot.subplots``; ``panel`` is one's size in inches."""
    figure = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
    axes = figure.subplots(rows, columns, **sharing)
    for each in figure.axes:
        each.set_prop_cycle(color=COLOURS)
        each.grid(color="#e6e8eb", linewidth=0.8)
        each.set_axisbelow(True)
        each.tick_params(which="both", color=FAINT_INK, labelcolor=INK, labelsize=9)
        for side, spine in each.spines.items():
            spine.set_visible(side in ("left", "bottom"))
            spine.set_color(FAINT_INK)
    return figure, axes


def plain(text: str) -> str:
    """A user's text, which Matplotlib is to draw as it stands."""
    return printable(text).replace("$", r"\$")


def image_format(path: str | os.PathLike[str]) -> str:
    """The format that a plot's file name asks for."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise ValueError(f"cannot plot to {os.fspath(path)!r}: end the name in .png, .pdf or .svg")
    return suffix


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = 110) -> None:
    """Write the whole image or nothing."""
    suffix = image_format(path)
    with atomic_write(path, "wb") as file:
        figure.savefig(file, format=suffix, dpi=dpi, facecolor="white")
