"""Draws the pictures of docs/guide/primer.md, from real codes and decoder runs."""

from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from benchmarks.common.stored import DOCS
from gr_sparc import Code, Decoder, reference
from gr_sparc.reference.encoder import symbols_of
from gr_sparc.support.plots import COLOURS, FAINT_INK, INK, MARKERS, new_figure, save_figure

PICTURES = DOCS / "img"
BLUE, ORANGE = COLOURS[:2]
TOY = Code(4, 8, 0.75, matrix="gaussian")
TOY_BITS = np.array([0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 0, 0])
# Each puts 128 bytes into the same number of samples.
WITH_CRC, WITH_LDPC = Code.preset("short"), Code.preset("soft-1.6-128")
PLAIN = WITH_CRC.replace(crc=None)
FRAMES = 2000


def transmit(code: Code, frames: int, ebn0_db: float) -> tuple[np.ndarray, np.ndarray]:
    """Random messages, and what is received of them."""
    random = np.random.default_rng(1)
    bits = random.integers(0, 2, (frames, code.message_bits))
    noise = random.normal(size=(frames, code.length, 2)) @ [1, 1j]
    return bits, code.encode(bits) + noise * np.sqrt(code.noise_variance(ebn0_db) / 2)


def draw_encoding() -> Figure:
    figure, axes = new_figure(panel=(9.0, 4.6))
    matrix, codeword = reference.design_matrix(TOY), TOY.encode(TOY_BITS)
    rows, size = TOY.length, TOY.section_size
    words = {"ha": "center", "va": "center", "color": INK}

    def cells(values: np.ndarray, left: float, largest: float, alpha: float = 1) -> None:
        edges = left + np.arange(values.shape[1] + 1), np.arange(rows + 1)
        shading = {"cmap": "RdBu", "vmin": -largest, "vmax": largest, "alpha": alpha}
        axes.pcolormesh(*edges, values.real, edgecolor="white", linewidth=0.5, **shading)

    def column(values: np.ndarray, left: float, largest: float) -> None:
        cells(values[:, None], left, largest)
        axes.add_patch(Rectangle((left, 0), 1, rows, fill=False, edgecolor=INK, linewidth=1.5))

    largest = abs(matrix.real).max()
    for section, symbol in enumerate(symbols_of(TOY, TOY_BITS)):
        left = section * (size + 1)
        cells(matrix[:, section * size : (section + 1) * size], left, largest, alpha=0.3)
        column(matrix[:, section * size + symbol], left + symbol, largest)
        bits = f"{symbol:0{TOY.section_bits}b}"
        arrow = {"arrowstyle": "->", "color": INK}
        tip = left + symbol + 0.5
        axes.annotate(bits, (tip, 0), (tip, -2.2), arrowprops=arrow, size=13, **words)
        axes.text(left + size / 2, rows + 1, f"section {section + 1}", **words)

    right = TOY.sections * (size + 1)
    arrow = {"arrowstyle": "-|>", "color": INK}
    axes.annotate("", (right + 4.3, rows / 2), (right - 0.3, rows / 2), arrowprops=arrow)
    axes.text(right + 2, rows / 2 - 1.6, "add the\nfour", **words)
    column(codeword, right + 5, abs(codeword.real).max())
    axes.text(right + 5.5, rows + 1, "codeword", **words)
    axes.text(-2.2, -2.2, "bits", **words)
    axes.text(-1.2, rows / 2, f"{rows} samples (real parts)", rotation=90, **words)
    axes.set(xlim=(-3.5, right + 8), ylim=(rows + 2, -3.2))
    axes.set_axis_off()
    return figure


def draw_amp(axes: Axes, ebn0_db: float = 3.0, iterations: int = 12) -> None:
    (bits,), (received,) = transmit(PLAIN, 1, ebn0_db)
    sent = np.arange(PLAIN.sections), symbols_of(PLAIN, bits)
    steps = islice(reference.amp(PLAIN, received), iterations)
    chances = np.array([step.posteriors[sent] for step in steps])
    shades = LinearSegmentedColormap.from_list("", [ORANGE, "white", BLUE])
    extent = 0.5, PLAIN.sections + 0.5, iterations + 0.5, 0.5
    image = axes.imshow(chances, shades, aspect="auto", vmin=0, vmax=1, extent=extent)
    axes.figure.colorbar(image, label="belief in the right column")
    axes.set(xlabel="section", ylabel="iteration", title=f"AMP on one frame, at {ebn0_db:g} dB")
    axes.grid(False)


def draw_outer_codes(axes: Axes) -> None:
    codes = {"no outer code": PLAIN, "CRC, list search": WITH_CRC, "LDPC, inside AMP": WITH_LDPC}
    levels = np.arange(2.0, 5.1, 0.25)
    for (label, code), marker, colour in zip(
        codes.items(), MARKERS, (FAINT_INK, BLUE, COLOURS[2]), strict=False
    ):
        decoder, rates = Decoder(code), []
        for ebn0_db in levels:
            bits, received = transmit(code, FRAMES, ebn0_db)
            wrong = (decoder.decode(received).bits != bits).any(axis=1).sum()
            if wrong < 5:  # too few to place a point
                break
            rates.append(wrong / FRAMES)
        axes.semilogy(levels[: len(rates)], rates, marker=marker, ms=4, color=colour, label=label)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="frame error rate", title="Frames of 128 bytes")
    axes.legend(frameon=False)


def draw_decoding() -> Figure:
    figure, (left, right) = new_figure(1, 2)
    figure.get_layout_engine().set(wspace=0.08)
    draw_amp(left)
    draw_outer_codes(right)
    return figure


def draw_layers() -> Figure:
    """How much each column disturbs each other, in two codes of 64 samples and 256 columns."""
    layers = Code(32, 4, 2.0, "orthogonal", psk=4)
    codes = {"Gaussian matrix": layers.replace(matrix="gaussian"), "Two orthogonal layers": layers}
    figure, panels = new_figure(1, 2, panel=(4.4, 3.9))
    shades = LinearSegmentedColormap.from_list("", ["white", BLUE])
    for axes, (title, code) in zip(panels, codes.items(), strict=True):
        A = reference.design_matrix(code)
        image = axes.imshow(abs((A.conj().T @ A).real), shades, vmin=0, vmax=0.25)
        axes.set(xlabel="column", ylabel="column", title=title)
        axes.grid(False)
    figure.colorbar(image, ax=panels, label="correlation", extend="max", shrink=0.85)
    return figure


def draw_clipping() -> Figure:
    figure, panels = new_figure(1, 3, panel=(3.1, 3.7), sharex=True, sharey=True)
    first = np.exp(1j * np.pi * np.array([1, 3, 5, 7]) / 4) / np.sqrt(2)
    second = first * np.exp(1j * np.pi / 4)
    sums = (first[:, None] + second).ravel()
    sent = np.unique(Code.preset("clip-0.8-32").encode(np.zeros(256)))

    def dots(axes: Axes, points: np.ndarray, colour: str, **style: object) -> None:
        axes.plot(points.real, points.imag, "o", color=colour, **style)

    dots(panels[0], first, BLUE, label="first layer")
    dots(panels[0], second, ORANGE, label="second layer")
    panels[0].legend(loc="lower center", ncols=2, frameon=False, fontsize=8, columnspacing=0.4)
    dots(panels[1], sums, INK)
    for each in sums:
        line = np.array([each, each / abs(each)])
        panels[2].plot(
            line.real, line.imag, color=FAINT_INK, linewidth=1, marker=".", markevery=[0]
        )
    dots(panels[2], sent, INK)
    titles = "Each layer is QPSK", "Their sum has 16 values", "Clipping leaves 8"
    for axes, title in zip(panels, titles, strict=True):
        axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=FAINT_INK, linestyle=":"))
        axes.set(title=title, aspect="equal", xlabel="I", xlim=(-1.5, 1.5), ylim=(-1.5, 1.5))
        axes.set(xticks=(-1, 0, 1), yticks=(-1, 0, 1))
    panels[0].set_ylabel("Q")
    return figure


if __name__ == "__main__":
    save_figure(draw_encoding(), PICTURES / "primer-encoding.png")
    save_figure(draw_decoding(), PICTURES / "primer-decoding.png")
    save_figure(draw_layers(), PICTURES / "primer-layers.png")
    save_figure(draw_clipping(), PICTURES / "primer-clipping.png")
