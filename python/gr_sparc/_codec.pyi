from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

class Geometry:
    sections: int
    section_size: int
    length: int
    columns: int
    antipodal: bool
    complex_entries: bool
    section_reals: int
    section_bits: int
    row_blocks: int
    band_length: int
    def __init__(
        self, sections: int, section_size: int, psk: int, length: int, width: int, columns: int, /
    ) -> None: ...
    def band_start(self, column: int, /) -> int: ...
    def first_section(self, column: int, /) -> int: ...

class DesignMatrix:
    block_starts: list[int]
    def forward(self, beta: _Array, samples: _Array, /) -> None: ...
    def adjoint(self, samples: _Array, beta: _Array, /) -> None: ...

def hadamard(geometry: Geometry, tile: int, signs: _Array, gains: _Array, /) -> DesignMatrix: ...
def dft(geometry: Geometry, sections: int, size: int, *tables: _Array) -> DesignMatrix: ...
def circulant(geometry: Geometry, *tables: _Array) -> DesignMatrix: ...
def shifted_circulant(
    geometry: Geometry, sections: int, rows: int, *tables: _Array
) -> DesignMatrix: ...
def orthogonal(geometry: Geometry, lift: int, width: int, *tables: _Array) -> DesignMatrix: ...
def clipped(geometry: Geometry, lift: int, rows: _Array, /) -> DesignMatrix: ...
def dense(geometry: Geometry, columns: _Array, /) -> DesignMatrix: ...

class CrcGroup:
    def __init__(self, sections: list[int], checks: int, syndromes: list[int], /) -> None: ...

class OuterCode: ...

def crc(geometry: Geometry, groups: list[CrcGroup], bit_planes: bool, /) -> OuterCode: ...
def ldpc(geometry: Geometry, places: list[int], checks: int, seed: int, /) -> OuterCode: ...
def lifted_ldpc(
    geometry: Geometry, lift: int, checks: int, tiers: int, crc_bits: int, seed: int, /
) -> OuterCode: ...

class Code:
    def __init__(
        self,
        matrix: DesignMatrix,
        amplitudes: list[float],
        message_places: list[int],
        spare_bits: int,
        scrambler: list[int],
        outer: OuterCode,
        dc_free: bool,
        /,
    ) -> None: ...
    def encode(self, frames: int, bits: _Array, codewords: _Array, /) -> None: ...

class Method: ...

class DecoderSettings:
    def __init__(
        self, method: Method, list_size: int, again: bool, iterations: int, informed: bool, /
    ) -> None: ...

class Decoder:
    memory_bytes: int
    def __init__(self, code: Code, settings: DecoderSettings, /) -> None: ...
    def decode(
        self,
        frames: int,
        samples: _Array,
        bits: _Array,
        ok: _Array,
        iterations: _Array,
        noise: _Array,
        weights: _Array | None = None,
        priors: _Array | None = None,
        llrs: _Array | None = None,
        codeword: _Array | None = None,
        traced: bool = False,
    ) -> list[list[tuple[float, float, int]]]: ...

def noise_trace(
    code: Code,
    serial: bool,
    received: _Array,
    weights: _Array | None,
    iterations: int,
    fixed_point: bool,
    /,
) -> list[list[float]]: ...
def propagate(code: Code, received: _Array, iterations: int, /) -> list[float]: ...
def simd_targets() -> list[str]: ...
def simd_target() -> str: ...
def use_simd_target(name: str, /) -> None: ...
