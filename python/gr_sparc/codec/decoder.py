"""Decoding frames: AMP, with the outer code's decoder."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc import _codec
from gr_sparc.codec.code import Code
from gr_sparc.codec.matrices.family import Family
from gr_sparc.codec.result import DecodeResult, Trace
from gr_sparc.support.checks import (
    as_frames,
    finite_array,
    flag,
    numeric_array,
    one_of,
    shown,
    whole_number,
)

METHODS = tuple(Family.list_sizes)
MAX_LIST_SIZE, MAX_BIT_LIST_SIZE = 1 << 20, 1 << 14  # a method without a list ignores its size
MAX_ITERATIONS = 10_000
MAX_THREADS = 256
LARGEST_LLR = 30.0  # kLargestLlr
# In one native call: enough to hide its cost, and soon over for Ctrl-C. A long list is neither.
_BATCH_SAMPLES = 1 << 15


class Decoder:
    """Decodes aligned frames of unit gain and zero phase. It is not told the SNR.

    Args:
        code: The code that was sent.
        method: "amp" takes AMP's hard decisions. "bit-list" is the paper's list decoder, and
            "bit-list-amp" follows it with "AMP again" but no second list.
            "section-list" needs a bit-plane CRC, and less SNR than the other methods for a CRC.
            "bp" is belief propagation, for an LDPC code.
            The default is the best that the code allows.
        list_size: Candidates for each CRC codeword (S): by default 64 for "bit-list". For
            "section-list" it is the most that a hard group may try, by default 16384. On
            a code on layers, "bp" compares this many words after a stall, by default 16.
        again: Adds the paper's "AMP again" to "bit-list".
        max_iterations: Bounds the work on one frame; 200 by default, and 600 on orthogonal and
            clipped layers. Most frames stop far sooner.
        threads: Frames of a batch that are decoded at once.
    """

    def __init__(
        self,
        code: Code,
        method: str | None = None,
        list_size: int | None = None,
        again: bool = False,
        max_iterations: int | None = None,
        threads: int = 1,
    ) -> None:
        if not isinstance(code, Code):
            raise ValueError(f"code must be a Code, as from Code.preset(), not {shown(code)}")
        self.code = code
        self.method = _checked_method(code, method)
        usual = code._family.list_sizes[self.method]
        largest = MAX_BIT_LIST_SIZE if self.method.startswith("bit-list") else MAX_LIST_SIZE
        self.list_size = whole_number(
            "list_size", usual if list_size is None else list_size, 1, largest
        )
        self.again = flag("again", again)
        if self.again and self.method != "bit-list":
            raise ValueError(f"again=True is part of method='bit-list', not of {self.method!r}")
        if max_iterations is None:
            max_iterations = code._family.max_iterations
        self.max_iterations = whole_number("max_iterations", max_iterations, 1, MAX_ITERATIONS)
        self.threads = whole_number("threads", threads, 1, MAX_THREADS)
        # A thread takes a native decoder from here while it works, so callers may share `self`.
        # Those for frames with priors are of another kind.
        self._idle: dict[bool, list[_codec.Decoder]] = {False: [], True: []}

    def __setattr__(self, name: str, value: object) -> None:
        if "_idle" in vars(self):
            raise AttributeError(f"a Decoder cannot change; make a new one with {name}=...")
        super().__setattr__(name, value)

    @property
    def memory_bytes(self) -> int:
        """The working memory of one thread, without the matrix that all share."""
        native = self._take(informed=False)
        self._idle[False].append(native)
        return int(native.memory_bytes)

    def decode(
        self,
        received: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        priors: ArrayLike | None = None,
        soft: bool = False,
        trace: bool = False,
    ) -> DecodeResult:
        """Decodes complex samples of shape (length,) or (frames, length).

        Args:
            weights: How far to trust each sample, for one frame or for all: one over its noise
                variance, up to a common factor. 0 erases a sample. After fading by h, give
                received / h and the weights |h|^2.
            priors: What is known of each message bit, for one frame or for all: log P(0) / P(1).
                0 says nothing, and 30 or more, up to infinity, that the bit is known. The
                result never contradicts a known bit.
            soft: Adds `llr` and `codeword` to the result.
            trace: Adds `trace`. Neither this nor `soft` changes the decode.
        """
        code, given = self.code, numeric_array("received", received)
        soft, trace = flag("soft", soft), flag("trace", trace)
        with np.errstate(over="ignore"):  # such a frame comes back not ok
            frames = np.ascontiguousarray(as_frames("received", given, code.length), np.complex64)
        count = len(frames)
        bits = np.empty((count, code.message_bits), np.uint8)
        ok, iterations, noise = np.empty(count, bool), np.empty(count, np.int64), np.empty(count)
        traces: dict[int, Trace] = {}
        optional: dict[str, Any] = {}  # arrays for the native decoder, with a row for each frame
        if weights is not None:
            optional["weights"] = checked_weights(weights, frames.shape)
            frames = np.where(optional["weights"], frames, np.complex64(0))
        if priors is not None:
            optional["priors"] = _checked_priors(priors, bits.shape)
        if soft:
            optional["llrs"] = np.empty(bits.shape, np.float32)
            optional["codeword"] = np.empty(frames.shape, np.complex64)

        def work(native: _codec.Decoder, batch: slice) -> None:
            arrays = frames[batch].ravel(), bits[batch].ravel()
            verdicts = ok[batch], iterations[batch], noise[batch]
            others = {name: array[batch].ravel() for name, array in optional.items()}
            steps = native.decode(len(verdicts[0]), *arrays, *verdicts, **others, traced=trace)
            traces.update(enumerate(map(Trace._of, steps), batch.start))

        self._for_each_batch(work, count, informed=priors is not None)
        traced = [traces[k] for k in range(count)] if trace else None
        parts: list[Any] = [
            bits,
            ok,
            iterations,
            noise,
            optional.get("llrs"),
            optional.get("codeword"),
            traced,
        ]
        if given.ndim == 1:
            parts = [None if part is None else part[0] for part in parts]
        return DecodeResult(*parts)

    def _for_each_batch(
        self, work: Callable[[_codec.Decoder, slice], None], count: int, informed: bool
    ) -> None:
        workers = min(self.threads, count)
        most = 1 if "list" in self.method else _BATCH_SAMPLES // self.code.length
        size = max(min(most, count // (4 * self.threads)), 1)
        pending, stopped = iter(range(0, count, size)), False

        def work_through() -> None:
            native = self._take(informed)
            for first in pending:
                if stopped:
                    break
                work(native, slice(first, first + size))
            self._idle[informed].append(native)

        if workers <= 1:
            return work_through()
        with ThreadPoolExecutor(workers) as pool:
            try:
                for worker in [pool.submit(work_through) for _ in range(workers)]:
                    worker.result()
            finally:
                stopped = True  # Ctrl-C need not wait for all the frames

    def noise_trace(self, received: ArrayLike) -> NDArray[np.float64]:
        """tau^2 as the paper's AMP measures it on one frame: shape (iterations + 1, row blocks).

        On orthogonal and clipped layers it is the power of their own decoder's residual.
        """
        frame = finite_array("received", received)
        if frame.shape != (self.code.length,):
            raise ValueError(
                f"received has shape {frame.shape}; give one frame, ({self.code.length},)"
            )
        samples = np.ascontiguousarray(frame, np.complex64)
        return np.array(
            _codec.noise_trace(self.code._native, False, samples, None, self.max_iterations, False)
        )

    def _settings(self, informed: bool = False) -> _codec.DecoderSettings:
        method = getattr(_codec.Method, self.method.replace("-", "_"))
        return _codec.DecoderSettings(
            method, self.list_size, self.again, self.max_iterations, informed
        )

    def _take(self, informed: bool) -> _codec.Decoder:
        try:
            return self._idle[informed].pop()
        except IndexError:
            return _codec.Decoder(self.code._native, self._settings(informed))

    def __reduce__(self) -> tuple[Any, ...]:
        settings = (self.method, self.list_size, self.again, self.max_iterations, self.threads)
        return Decoder, (self.code, *settings)


def _rows(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[np.float64]:
    rows = as_frames(name, array, shape[1]).astype(float)
    if len(rows) not in (1, shape[0]):
        raise ValueError(
            f"{name} has {len(rows)} rows; give one, or one for each of {shape[0]} frames"
        )
    return rows


def _checked_priors(priors: ArrayLike, shape: tuple[int, ...]) -> Any:
    given = numeric_array("priors", priors, kinds="iuf")
    rows = _rows("priors", given, shape)
    if given.dtype.kind == "u":  # as from 30 - 60 * bits, which has wrapped round
        raise ValueError(f"priors are {given.dtype}, which cannot be negative; give floats")
    if np.isnan(rows).any():
        raise ValueError("priors holds nan; give 0 for a bit of which nothing is known")
    return np.broadcast_to(
        rows.clip(-LARGEST_LLR, LARGEST_LLR).astype(np.float32, order="C"), shape
    )


def checked_weights(weights: ArrayLike, shape: tuple[int, ...]) -> Any:
    """One row for each frame, scaled to at most 1."""
    rows = _rows("weights", finite_array("weights", weights, kinds="biuf"), shape)
    if (rows < 0).any():
        raise ValueError(f"weights holds {rows.min():g}; give 0 for an erased sample, or more")
    scaled = rows / np.maximum(rows.max(axis=1, keepdims=True), np.finfo(float).tiny)
    scaled = np.where(rows > 0, np.maximum(scaled, np.finfo(np.float32).tiny), 0)
    return np.broadcast_to(scaled.astype(np.float32, order="C"), shape)


def listless_methods(code: Code) -> list[str]:
    """Those that make no use of `list_size` on this code."""
    return [method for method, size in code._family.list_sizes.items() if size == 1]


def _checked_method(code: Code, method: str | None) -> str:
    usable = code._outer.methods()
    if method is None:
        return usable[-1]
    if one_of("method", method, METHODS) not in usable:
        needed = "LDPC code" if method == "bp" else "bit-plane CRC" if code.crc else "CRC"
        known = method in code._family.list_sizes
        what = f"a code with no {needed}" if known else f"{code._family.name} layers"
        raise ValueError(f"method {method!r} cannot decode {what}; use {usable[-1]!r}")
    return method
