"""The table of the kinds of code, by the name that `Code`'s `matrix` argument takes."""

from typing import Any

from gr_sparc.codec.layers.clipped import Clipped
from gr_sparc.codec.layers.orthogonal import Orthogonal
from gr_sparc.codec.matrices.circulant import Circulant
from gr_sparc.codec.matrices.dense import Gaussian, OwnMatrix
from gr_sparc.codec.matrices.dft import Dft
from gr_sparc.codec.matrices.family import Family
from gr_sparc.codec.matrices.hadamard import Hadamard
from gr_sparc.support.checks import one_of

NAMED_FAMILIES: dict[str, type[Family]] = {
    "hadamard": Hadamard,
    "dft": Dft,
    "circulant": Circulant,
    "gaussian": Gaussian,
    "orthogonal": Orthogonal,
    "clipped": Clipped,
}


def family_of(matrix: Any) -> Family:
    """The family that `Code`'s `matrix` argument stands for."""
    if isinstance(matrix, Family):
        return matrix
    if isinstance(matrix, str):
        return NAMED_FAMILIES[one_of("matrix", matrix, NAMED_FAMILIES)]()
    return OwnMatrix(matrix)
