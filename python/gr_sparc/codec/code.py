"""A sparse regression code: all that fixes the transmitted signal."""

from __future__ import annotations

import math
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc import _codec
from gr_sparc.codec import code_checks, code_file, presets
from gr_sparc.codec.kinds import family_of
from gr_sparc.codec.matrices.dense import OwnMatrix
from gr_sparc.codec.matrices.family import Family, Parts, section_columns
from gr_sparc.codec.outer import Crc, Ldpc, OuterCode, checked_outer
from gr_sparc.codec.trial import try_matrix
from gr_sparc.support.checks import (
    as_frames,
    finite_number,
    numeric_array,
    one_of,
    shown,
    whole_number,
)
from gr_sparc.support.files import FilePath, atomic_write, read_json

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Code:
    """A SPARC with an optional outer code. Immutable; equal codes send the same signal.

    Args:
        sections: Message sections (L). An outer code adds check sections to them.
        section_size: Columns in a section (M), a power of two.
        rate: Message bits per complex sample. The length is rounded to suit the matrix and the
            coupling, and the attribute `rate` tells what came of it.
        matrix: "hadamard", "dft", "circulant", "gaussian", "orthogonal" or "clipped"; a `Dft` or
            `Circulant` with options; or an array of shape (length, total_sections * section_size).
            With "orthogonal" and "clipped" the sections must fill whole layers, which
            `design_code` sees to.
        crc: A CRC as the outer code.
        power: None for flat power, or one relative power for each section in transmitted order.
            If only the message sections are given, the check sections get the least of them.
        coupling: None, or the (width, length) of a spatially coupled base matrix (w, Lambda).
        psk: 1, 2 or 4 phases for the non-zero entry, which add 0, 1 or 2 bits to a section.
        seed: Chooses the matrix within its family, and an LDPC code's graph.
        outer: The outer code: an `Ldpc`, or a `Crc` as for `crc`. Without either, a plain SPARC.

    Attributes:
        total_sections: Message and check sections.
        section_bits: Bits in a section, log2(section_size * psk).
        message_bits: Bits in a frame.
        length: Complex samples in a frame (n).
        dc_free: Whether every codeword sums to zero.
        constant_modulus: Whether every sample has magnitude 1.
        memory_bytes: The size of the matrix's tables, which all threads share.
    """

    def __init__(
        self,
        sections: int,
        section_size: int,
        rate: float,
        matrix: str | Family | ArrayLike = "hadamard",
        crc: Crc | None = None,
        power: ArrayLike | None = None,
        coupling: tuple[int, int] | None = None,
        psk: int = 1,
        seed: int = 0,
        *,
        outer: Crc | Ldpc | None = None,
    ) -> None:
        self.outer = checked_outer(crc, outer)
        self._outer = self.outer or OuterCode()
        self.crc = self.outer if isinstance(self.outer, Crc) else None
        self.psk = one_of("psk", psk, (1, 2, 4))
        self.seed = whole_number("seed", seed, 0, 2**64 - 1)
        self.sections = whole_number("sections", sections, 1, code_checks.MAX_SECTIONS)
        self.section_size = code_checks.checked_section_size(section_size, self.psk)
        self.section_bits = (self.section_size * self.psk).bit_length() - 1
        checks = self._outer.check_sections(self.sections, self.section_bits)
        self.message_bits = self._outer.message_bits(self.sections, self.section_bits)
        self.total_sections = whole_number(
            "message and check sections together",
            self.sections + checks,
            1,
            code_checks.MAX_SECTIONS,
        )
        self.coupling = code_checks.checked_coupling(coupling, self.total_sections)

        width, columns = self.coupling or (1, 1)
        rate = finite_number("rate", rate, code_checks.MIN_RATE, code_checks.MAX_RATE)
        parts = Parts(self.total_sections, self.section_size, self.psk, self._outer, self.coupling)
        self._family = family_of(matrix).fitted(parts, self.message_bits / rate)
        self.length = self._family.fit_length(
            self.message_bits / rate, self.section_size, width + columns - 1
        )
        self._geometry = _codec.Geometry(
            self.total_sections, self.section_size, self.psk, self.length, width, columns
        )
        code_checks.check_size(self._geometry, self._family)
        self._family.check(self._geometry)
        # What was realised must be in range too, or the saved code would not load.
        self.rate = finite_number(
            "the rate after rounding the length",
            self.message_bits / self.length,
            code_checks.MIN_RATE,
            code_checks.MAX_RATE,
        )
        self.dc_free = self._family.dc_free(self._geometry)
        self.constant_modulus = self._family.constant_modulus
        self.memory_bytes = self._family.memory_bytes(self._geometry)

        self._placement = self._outer.place(self.sections, self.section_bits, columns > 1)
        self._relative_powers = code_checks.relative_powers(
            power, self.total_sections, self._placement.message
        )
        if self.constant_modulus and self._relative_powers.min() < 1:
            raise ValueError(
                f"matrix={self._family.name!r} gives all sections the same power; use power=None"
            )
        self._frozen = True
        if "_skip_trial" not in vars(self):
            try_matrix(self, may_refuse=True)

    @classmethod
    def _untried(cls, arguments: dict[str, Any]) -> Code:
        """A code without the trial of its matrix, which might refuse it."""
        code = cls.__new__(cls)
        code._skip_trial = True
        cls.__init__(code, **arguments)
        return code

    def __setattr__(self, name: str, value: object) -> None:
        if "_frozen" in vars(self):
            raise AttributeError(f"a Code cannot change; use code.replace({name}=...)")
        super().__setattr__(name, value)

    @property
    def matrix(self) -> str | Family | NDArray[np.complex64]:
        """The family's name; or the `Dft`, `Circulant` or array, if more than a name was given."""
        if isinstance(self._family, OwnMatrix):
            return self._family.entries
        return self._family if self._family.options() else self._family.name

    @property
    def power(self) -> NDArray[np.float64]:
        """Each section's share of the power, in transmitted order. They sum to 1."""
        return np.asarray(self._relative_powers / math.fsum(self._relative_powers), np.float64)

    @property
    def section_columns(self) -> NDArray[np.int64]:
        """The column of the base matrix that each transmitted section lies in."""
        return section_columns(self._geometry)

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of all that fixes the signal, in hexadecimal."""
        return code_file.fingerprint(self.to_dict())

    def noise_variance(self, ebn0_db: float) -> float:
        """The noise power per complex sample at an Eb/N0. Check sections are charged to Eb."""
        if ebn0_db == math.inf:
            return 0.0
        return float(10 ** (-finite_number("ebn0_db", ebn0_db, -300, 300) / 10) / self.rate)

    def encode(self, bits: ArrayLike) -> NDArray[np.complex64]:
        """Maps 0s and 1s of shape (message_bits,) or (frames, message_bits) to codewords.

        The result has `length` in place of `message_bits`, and a mean power of 1.
        """
        given = numeric_array("bits", bits, kinds="biuf")
        frames = as_frames("bits", given, self.message_bits)
        wrong = (frames != 0) & (frames != 1)
        if wrong.any():
            raise ValueError(
                f"bits must be 0 or 1, not {shown(frames[wrong][0])}; "
                "for packed bytes use numpy.unpackbits"
            )
        codewords = np.empty((*given.shape[:-1], self.length), np.complex64)
        self._native.encode(len(frames), frames.astype(np.uint8).ravel(), codewords.reshape(-1))
        return codewords

    def operator(self) -> LinearOperator:
        """The design matrix A, with columns of unit norm: a codeword is `A @ beta`.

        Beta is real, with the sections one after another. Each has `section_size` entries, or
        twice that with 4-PSK, of which one is sqrt(length * power); with PSK, of either sign.

        With matrix="clipped", `A @ beta` is the signal s before it is clipped to `s / abs(s)`.
        """
        from gr_sparc.codec.operator import DesignOperator  # the codec loads without SciPy

        return DesignOperator(self._native_matrix, self._geometry)

    def replace(self, **changes: Any) -> Code:
        """A code with some arguments changed. Powers stretch to fit a new number of sections."""
        arguments = self._arguments()
        if not changes:
            return Code._untried(arguments)
        for name in changes:
            one_of("a keyword of Code", name, arguments)
        if "outer" in changes or changes.get("crc"):  # one outer code takes the other's place
            arguments |= {"crc": None, "outer": None}
        if "power" in changes:
            return Code(**arguments | changes)
        arguments |= changes | {"power": None}
        total = Code._untried(arguments).total_sections
        nearest = (2 * np.arange(total) + 1) * self.total_sections // (2 * total)
        arguments["power"] = self._relative_powers[nearest]
        return Code(**arguments)

    @staticmethod
    def preset_names() -> list[str]:
        """Every name that `preset` opens, the superseded ones too."""
        return list(presets.ALL)

    @classmethod
    def preset(cls, name: str, **overrides: Any) -> Code:
        """A code that ships with the module. Keywords override its arguments, as in `replace`."""
        code = cls.load(presets.file_of(name))
        return code.replace(**overrides) if overrides else code

    def to_dict(self) -> dict[str, Any]:
        """The contents of the code's file; see docs/reference/code-format.md."""
        return code_file.describe(self._arguments(), self.length)

    @classmethod
    def from_dict(cls, description: Any) -> Code:
        arguments, length = code_file.interpret(description)
        code = cls._untried(arguments)
        if code.length != length:
            raise ValueError(
                f"length {length} does not suit this matrix and coupling; "
                f"the nearest that does is {code.length}"
            )
        try_matrix(code, may_refuse=False)  # what was stored must open
        return code

    def save(self, path: FilePath) -> None:
        with atomic_write(path) as file:
            file.write(code_file.as_text(self.to_dict()))

    @classmethod
    def load(cls, path: FilePath) -> Code:
        description = read_json(path, code_file.MAX_FILE_BYTES)
        try:
            return cls.from_dict(description)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None

    def _arguments(self) -> dict[str, Any]:
        kept = ("sections", "section_size", "rate", "crc", "coupling", "psk", "seed")
        arguments = {name: getattr(self, name) for name in kept}
        return arguments | {
            "matrix": self._family,
            "power": self._relative_powers,
            "outer": None if self.crc else self.outer,
        }

    @cached_property
    def _native_matrix(self) -> _codec.DesignMatrix:
        return self._family.build(self._geometry, self.seed)

    @cached_property
    def _native(self) -> _codec.Code:
        return _codec.Code(
            self._native_matrix,
            [math.sqrt(self.length * share) for share in self.power],
            self._placement.message,
            self.sections * self.section_bits - self.message_bits,
            self._family.scrambler(self.sections, self.section_bits, self.seed),
            self._family.build_outer(self._outer, self._geometry, self._placement, self.seed),
            self.dc_free,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Code.from_dict, (self.to_dict(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __str__(self) -> str:
        return f"{self.message_bits} bits, rate {self.rate:.3g}"

    def __repr__(self) -> str:
        flat = self._relative_powers.min() == 1
        outer = f"crc={self.crc!r}" if self.crc == self.outer else f"outer={self.outer!r}"
        return (
            f"Code(sections={self.sections}, section_size={self.section_size}, "
            f"rate={self.rate:.4g}, matrix={self._family.name!r}, {outer}, "
            f"power={None if flat else '[...]'}, coupling={self.coupling}, psk={self.psk}, "
            f"seed={self.seed})"
        )
