"""Monte Carlo error rates. See docs/guide/simulation.md."""

from gr_sparc.simulation.curve import Curve
from gr_sparc.simulation.intervals import Estimate
from gr_sparc.simulation.point import Point
from gr_sparc.simulation.results import Results
from gr_sparc.simulation.sweep import simulate

__all__ = ["Curve", "Estimate", "Point", "Results", "simulate"]
