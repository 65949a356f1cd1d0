"""Settings of the whole process, for the commands that stream samples."""

import ctypes
import os

_M_MXFAST, _M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = 1, -1, -3  # of glibc's mallopt
_LARGEST_REUSED, _MOST_KEPT = 4 << 20, 64 << 20  # bytes


def prepare_for_streaming() -> None:
    """Call it before NumPy is imported."""
    # These commands multiply no matrices, and each of OpenBLAS's threads spins for 0.1 s at first.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Blocks of samples are freed as fast as they are made. By default glibc returns their pages to
    # the kernel, which has to clear them again for the next block.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED)
        mallopt(_M_TRIM_THRESHOLD, _MOST_KEPT)
        mallopt(_M_MXFAST, 0)  # each large block would have to merge the small ones again
