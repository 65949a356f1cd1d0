"""The channels of a simulation: the built-in ones, and a user's own."""

from __future__ import annotations

import pickle
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gr_sparc.codec.decoder import checked_weights
from gr_sparc.codec.trial import white_noise
from gr_sparc.support.checks import finite_array, numeric_array, shown

Samples = NDArray[np.complex64]
ChannelFunction = Callable[[Samples, float, np.random.Generator], Any]

AWGN = "awgn"
_OWN = "own:"
BUILT_IN = "awgn, rayleigh, block-fading, or block-fading:N for a fade every N samples"


def _awgn(x: Samples, noise_variance: float, generator: np.random.Generator) -> Samples:
    return x + white_noise(generator, len(x), noise_variance)


def _fading(
    x: Samples, noise_variance: float, generator: np.random.Generator, block: int | None
) -> tuple[Samples, NDArray[np.float32]]:
    """Rayleigh gains of mean power 1, which the receiver knows. None is one for the whole frame."""
    noise = white_noise(generator, len(x), noise_variance)
    gains = white_noise(generator, len(x), 1)[np.arange(len(x)) // (block or len(x))]
    return x + noise / gains, np.abs(gains) ** 2


@dataclass
class _Packed:
    data: bytes

    @cached_property
    def _function(self) -> Any:
        return pickle.loads(self.data)

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)


@dataclass(frozen=True)
class Channel:
    """A function, and the name that stands for it in a results file."""

    name: str
    function: ChannelFunction

    @classmethod
    def of(cls, channel: str | ChannelFunction) -> Channel:
        if callable(channel):
            return cls(_OWN + _name_of(channel), channel)
        name = channel if isinstance(channel, str) else ""
        if name == AWGN:
            return cls(name, _awgn)
        if name in ("rayleigh", "block-fading"):
            return cls(name, partial(_fading, block=1 if name == "rayleigh" else None))
        if found := re.fullmatch(r"block-fading:([1-9][0-9]{0,8})", name):
            return cls(name, partial(_fading, block=int(found[1])))
        raise ValueError(
            f"there is no channel {shown(channel)}; choose {BUILT_IN}; or from Python, give a "
            "function of (x, noise_variance, generator)"
        )

    @property
    def own(self) -> bool:
        """Whether it is the user's, so that its name does not say what it does."""
        return self.name.startswith(_OWN)

    def packed(self) -> Channel:
        """For a cluster. Dask would retry for ever a batch whose function a worker cannot load."""
        import cloudpickle  # it comes with Dask

        try:
            return Channel(self.name, _Packed(cloudpickle.dumps(self.function)))
        except Exception as error:
            raise ValueError(
                f"the channel {self.name} cannot be sent to a cluster ({error}); "
                "let it use only what can be pickled"
            ) from error

    def apply(
        self, x: Samples, noise_variance: float, generator: np.random.Generator
    ) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """The received samples and their weights. Those of a user's channel are checked."""
        try:
            answer = self.function(x, noise_variance, generator)
        except Exception as error:
            raise ValueError(f"the channel {self.name} raised {error!r}") from error
        if not self.own:
            return answer if isinstance(answer, tuple) else (answer, None)
        try:
            return _checked(answer, len(x))
        except ValueError as error:
            raise ValueError(
                f"the channel {self.name} must return y or (y, weights), each of shape "
                f"({len(x)},), but {error}"
            ) from None


def _name_of(function: ChannelFunction) -> str:
    """With the numbers and words that a `partial` binds, so that two settings are not mixed."""
    if not isinstance(function, partial):
        return str(getattr(function, "__name__", type(function).__name__))
    bound = [("", each) for each in function.args]
    bound += [(f"{key}=", each) for key, each in sorted(function.keywords.items())]
    settings = ", ".join(key + str(each) for key, each in bound if np.isscalar(each))
    return _name_of(function.func) + (settings and f"({settings})")


def _checked(answer: Any, length: int) -> tuple[NDArray[Any], NDArray[Any] | None]:
    y, weights = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, None)
    y = numeric_array("y", y)
    if weights is not None:
        weights = numeric_array("weights", weights, kinds="biuf")
    for name, array in (("y", y), ("weights", weights)):
        if array is not None and array.shape != (length,):
            raise ValueError(f"{name} has shape {array.shape}")
    if weights is not None:
        checked_weights(weights, (1, length))
    finite_array("y", y if weights is None else y[weights > 0])
    # The channel may use its arrays again for the next frame.
    return y.copy(), None if weights is None else weights.copy()
