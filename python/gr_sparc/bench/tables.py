"""Runs the measurements, part by part, and prints each row as it comes."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace

from gr_sparc import simd
from gr_sparc.bench import codec
from gr_sparc.blocks.native import blocks_module
from gr_sparc.codec.code import Code
from gr_sparc.codec.outer import Ldpc
from gr_sparc.codec.presets import DEFAULT, OFFERED
from gr_sparc.design.circulant import shifts_for

_DECODING = ("Eb/N0", "ms/frame", "Mbit/s", "iterations", "errors")
_FOOTPRINT = ("build ms", "MB")
_NAME_WIDTH, _COLUMN_WIDTH = 46, 10
_FAST_MATRICES = ("hadamard", "dft", "circulant", "shifts")


class Benchmark:
    """Each public method is one of PARTS."""

    PARTS = ("presets", "families", "simd", "scaling", "flowgraphs")

    def __init__(self, frames: int) -> None:
        self.frames = frames
        self._code = Code.preset(DEFAULT)

    def presets(self) -> None:
        add = _table("Presets, one core", *_DECODING, *_FOOTPRINT)
        for name in OFFERED:
            code = Code.preset(name)
            add(name, *_decoding(code, self.frames), *_footprint(code))
        paper = Code.preset("paper-low")
        cells = _decoding(paper, self.frames, "bit-list") + _footprint(paper, "bit-list")
        add("paper-low, the paper's bit-list", *cells)

        add = _table(f"{DEFAULT}, one core", "ms/frame")
        add("encoder", f"{1e3 * codec.measure_encoding(self._code, self.frames):.2f}")
        add(
            "decoder on pure noise",
            f"{1e3 * codec.measure_pure_noise(self._code, self.frames):.2f}",
        )

    def families(self) -> None:
        add = _table("Matrix families, one core", *_DECODING, *_FOOTPRINT)
        codes = {f"paper-low on {matrix}": _paper_low(matrix) for matrix in _FAST_MATRICES}
        small = Code.preset("paper-low", sections=100, section_size=64, rate=1.0)
        codes |= {
            f"600 bits on {name}": small.replace(matrix=name) for name in ("hadamard", "gaussian")
        }
        for name, code in codes.items():
            add(name, *_decoding(code, self._fewer(4)), *_footprint(code))

    def simd(self) -> None:
        add = _table(f"{DEFAULT} on each SIMD target", *_DECODING)
        for target in simd.targets():
            with simd.using(target):
                add(target, *_decoding(self._code, self._fewer(2)))

    def scaling(self) -> None:
        add = _table("Ten times the sections", "x time", "x memory")
        pairs = {matrix: (_paper_low(matrix), _paper_low(matrix, 10)) for matrix in _FAST_MATRICES}
        for preset in ("ortho-1.6-1242", "clip-1.6-1242"):
            pairs[preset] = _layered(preset, 1), _layered(preset, 10)
        for matrix, codes in pairs.items():
            # In turns, so that a drift in the machine's speed meets both alike.
            turns = [
                [codec.measure_decoding(code, self._fewer(40)).seconds for code in codes]
                for _ in range(5)
            ]
            time = statistics.median(large / little for little, large in turns)
            sizes = [codec.measure_footprint(code).resident_bytes for code in codes]
            add(matrix, f"{time:.1f}", f"{sizes[1] / sizes[0]:.1f}")

    def flowgraphs(self) -> None:
        blocks_module()
        from gr_sparc.bench import flowgraphs

        add = _table(f"Flowgraphs with {DEFAULT}", "Msps")
        for name, rate in flowgraphs.rates(DEFAULT, 10 * self.frames):
            add(name, f"{rate / 1e6:.2f}")

    def _fewer(self, factor: int) -> int:
        return max(1, self.frames // factor)


def _table(title: str, *headings: str) -> Callable[..., None]:
    """Prints the head, and gives a function that prints a row from its name and its cells."""
    widths = [max(_COLUMN_WIDTH, len(heading) + 2) for heading in headings]

    def show(name: str, cells: Sequence[str]) -> None:
        print(name.ljust(_NAME_WIDTH), *map(str.rjust, cells, widths), sep="", flush=True)

    print()
    show(title, headings)
    return lambda name, *cells: show(f"  {name}", cells)


def _decoding(code: Code, frames: int, method: str | None = None) -> list[str]:
    seconds, iterations, errors = codec.measure_decoding(code, frames, method)
    return [
        f"{codec.working_ebn0_db(code):.1f}",
        f"{1e3 * seconds:.2f}",
        f"{code.message_bits / seconds / 1e6:.2f}",
        f"{iterations:.1f}",
        f"{errors}/{frames}",
    ]


def _footprint(code: Code, method: str | None = None) -> list[str]:
    build_seconds, resident_bytes = codec.measure_footprint(code, method)
    return [f"{1e3 * build_seconds:.0f}", f"{resident_bytes / 1e6:.1f}"]


def _paper_low(matrix: str, times_the_sections: int = 1) -> Code:
    code = Code.preset("paper-low")
    code = code.replace(sections=times_the_sections * code.sections)
    return code.replace(matrix=shifts_for(code) if matrix == "shifts" else matrix)


def _layered(preset: str, times_the_sections: int) -> Code:
    code = Code.preset(preset)
    assert isinstance(code.outer, Ldpc)
    outer = replace(code.outer, checks=times_the_sections * code.outer.checks)
    carriers = times_the_sections * (code.sections + outer.crc_sections)
    return code.replace(sections=carriers - outer.crc_sections, outer=outer)
