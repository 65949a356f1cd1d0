"""The design matrix as a SciPy operator, on the C++ products."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from gr_sparc import _codec
from gr_sparc.support.checks import finite_array


class DesignOperator(LinearOperator):
    """The C++ maps real entries to complex samples, so a complex vector takes two products."""

    def __init__(self, matrix: _codec.DesignMatrix, geometry: _codec.Geometry) -> None:
        self._matrix = matrix
        super().__init__(
            np.complex64, (geometry.length, geometry.sections * geometry.section_reals)
        )

    def _matvec(self, beta: NDArray[Any]) -> NDArray[np.complex64]:
        beta = finite_array("beta", beta, kinds="biufc").ravel()
        if np.iscomplexobj(beta):
            return np.asarray(self._matvec(beta.real) + np.complex64(1j) * self._matvec(beta.imag))
        samples = np.empty(self.shape[0], np.complex64)
        self._matrix.forward(np.ascontiguousarray(beta, np.float32), samples)
        return samples

    def _rmatvec(self, samples: NDArray[Any]) -> NDArray[np.complex64]:
        samples = finite_array("the samples", samples, kinds="biufc").ravel()
        correlations = np.empty(self.shape[1], np.complex64)
        correlations.real, correlations.imag = map(self._real_adjoint, (samples, -1j * samples))
        return correlations

    def _real_adjoint(self, samples: NDArray[Any]) -> NDArray[np.float32]:
        correlations = np.empty(self.shape[1], np.float32)
        self._matrix.adjoint(np.ascontiguousarray(samples, np.complex64), correlations)
        return correlations
