"""Fits the polynomial for 2^x in lib/codec/likelihood-inl.h, and prints it, highest power first.

It is exact at 0, so that the likeliest symbol counts as exactly 1, and has the least relative
error at worst from -0.5 to 0.5.
"""

import numpy as np
from scipy.optimize import linprog

DEGREE = 4
SCALE = 1e6  # brings the error up to where the solver's tolerances do not matter

x = np.linspace(-0.5, 0.5, 2001)
terms = SCALE * np.vander(x, DEGREE + 1)[:, :-1] / 2 ** x[:, None]
wanted = SCALE * (1 - 2**-x)
error = -np.ones((len(x), 1))
best = linprog(
    c=[0] * DEGREE + [1],
    A_ub=np.block([[terms, error], [-terms, error]]),
    b_ub=np.r_[wanted, -wanted],
    bounds=(None, None),
)
print(*(f"{coefficient:.8f}" for coefficient in best.x[:-1]), 1)
print(f"relative error at most {best.fun / SCALE:.1e}")
