"""Which instruction set the kernels run on. The best one is chosen at run time."""

from collections.abc import Iterator
from contextlib import contextmanager

from gr_sparc import _codec


def targets() -> list[str]:
    """Highway's names of the targets that this CPU runs, best first. AVX3 is AVX-512."""
    return list(_codec.simd_targets())


def target() -> str:
    """The target in use."""
    return str(_codec.simd_target())


@contextmanager
def using(name: str) -> Iterator[None]:
    """Runs `Code.encode` and `Decoder` on another target, in all threads. For tests and timing."""
    before = target()
    _codec.use_simd_target(name)
    try:
        yield
    finally:
        _codec.use_simd_target(before)
