"""State evolution: what AMP will do with a code, without decoding a frame."""

from gr_sparc.state_evolution.evolution import Evolution, evolve
from gr_sparc.state_evolution.prediction import threshold

__all__ = ["Evolution", "evolve", "threshold"]
