"""The transmitter: as a block, without a flowgraph, and in parts around `encoder_bc`."""

import math
import random
import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from gr_sparc.blocks.native import blocks_module, native_code
from gr_sparc.codec.code import Code
from gr_sparc.link.backoff import checked_backoff_db
from gr_sparc.link.formats import burst_format, by_name, checked_sps, frame_bytes, name_of
from gr_sparc.support.checks import finite_number, one_of, whole_number

_blocks = blocks_module()

import pmt  # noqa: E402  (after blocks_module, which explains a missing GNU Radio)

_HACKRF_QUEUE = 20 * 131072  # samples that its drivers hold, and discard on stopping
_INTERRUPT_CHECK_SECONDS = 0.1


class Transmitter:
    """What `packet_tx` sends, without a flowgraph.

    It numbers its frames from 0, so that a script makes the same samples each time. To send them
    live, give `first_sequence=None`, which starts at random as the block does.
    """

    def __init__(
        self,
        code: Code | Sequence[Code],
        sps: int = 2,
        *,
        backoff_db: float | str = 10.0,
        first_sequence: int | None = 0,
    ) -> None:
        codes = by_name(code)
        self._names = list(codes)
        self._native = _transmitter(codes, sps, backoff_db, first_sequence)
        self._lock = threading.Lock()

    @property
    def sequence(self) -> int:
        """The number of the next frame."""
        return int(self._native.sequence)

    def burst(
        self, data: bytes, *, code: Code | str | None = None, sequence: int | None = None
    ) -> npt.NDArray[np.complex64]:
        """The samples for one PDU: `burst_samples` for each of its frames, which it numbers.

        `code` is one of the transmitter's, or its name. By default the quickest is taken.
        To send a PDU again as the same codewords, give the `sequence` that it had. The
        transmitter's own count then stays as it is.
        """
        index = _index_of("code", code, self._names)
        if sequence is not None:
            sequence = whole_number("sequence", sequence, 0, _blocks.SEQUENCE_MODULUS - 1)
        with self._lock:
            samples = self._native.modulate(_checked_pdu(data), index, sequence)
        return np.frombuffer(samples, np.complex64)

    def shared(
        self, pdus: Sequence[bytes], codes: Sequence[Code | str]
    ) -> npt.NDArray[np.complex64]:
        """The samples for PDUs that share their frames, of which there is one for each of `codes`.

        Raises ValueError if those are too few to hold the PDUs, or if the last is not needed.
        """
        if isinstance(codes, Code | str):
            raise ValueError("codes is a single code; give a list, with one for each frame")
        names = (name_of(code) if isinstance(code, Code) else code for code in codes)
        indices = [self._names.index(one_of("codes", name, self._names)) for name in names]
        with self._lock:
            samples = self._native.modulate_list([*map(_checked_pdu, pdus)], indices)
        return np.frombuffer(samples, np.complex64)


class _Sender:
    """Lets Python feed a block's port "in" no faster than the block sends."""

    _submit: Any
    _wait_for_room: Any
    _running: Any
    _names: list[str]

    def send(
        self,
        data: bytes,
        *,
        tx_time: tuple[int, float] | None = None,
        timeout: float | None = None,
        code: Code | str | None = None,
    ) -> bool:
        """Queue one PDU, first waiting while 32 are queued.

        False if it was not queued: `timeout` seconds passed, or 64 MiB already wait for a run.
        `tx_time` is the radio's time at which to send it, in whole seconds and a fraction.
        `code` is the one of the block's codes to send it with, or its name.
        """
        metadata = _metadata(tx_time)
        if (index := _index_of("code", code, self._names)) is not None:
            metadata = pmt.dict_add(metadata, pmt.intern("code"), pmt.intern(self._names[index]))
        pdu = pmt.cons(metadata, pmt.to_pmt(np.frombuffer(_checked_pdu(data), np.uint8)))
        wait = math.inf if timeout is None else finite_number("timeout", timeout, 0, 1e9)
        deadline = time.monotonic() + wait
        # Before and after a run, nothing would ever make room.
        while timeout is not None or self._running():
            if self._wait_for_room(min(wait, _INTERRUPT_CHECK_SECONDS)):
                break
            wait = deadline - time.monotonic()
            if wait <= 0:
                return False
        return bool(self._submit(pdu))

    def finish(self) -> None:
        """End the stream once all that is queued has been sent, as PMT_EOF on the port does."""
        self._submit(pmt.PMT_EOF)


class packet_tx(_Sender, _blocks.PacketTxBlock):  # type: ignore[name-defined]
    """PDUs on the port `in`, or from `send`, to radio-ready samples at `sps` per symbol.

    `code` is one code or a list. With a list, a PDU goes out with the code that its metadata names,
    or else as `choice` says: see `set_choice`.

    The rms amplitude is `backoff_db` below 1, before a limiter holds the peaks to 1. "auto" takes
    the back-off that gives the code the most range.

    By default only bursts come out, tagged for UHD with `tx_sob`, `tx_eob`, a PDU's `tx_time`, and
    their length if `length_tag` names a key. If `continuous`, zeros fill the idle time, there are
    no tags, and `padding` zeros follow the last burst. The port `status` reports rejected PDUs.

    Frames are numbered from `first_sequence`. By default that is random, which lets a receiver
    tell an echo from another station's frame. A number makes the samples repeatable.
    """

    def __init__(
        self,
        code: Code | Sequence[Code],
        sps: int = 2,
        *,
        backoff_db: float | str = 10.0,
        continuous: bool = False,
        padding: int = _HACKRF_QUEUE,
        length_tag: str = "",
        choice: Code | str | None = "auto",
        first_sequence: int | None = None,
    ) -> None:
        codes = by_name(code)
        mode = _burst_mode(continuous, padding, length_tag)
        transmitter = _transmitter(codes, sps, backoff_db, first_sequence)
        _blocks.PacketTxBlock.__init__(self, transmitter, mode)
        self._names = list(codes)
        self.set_choice(choice)

    def set_choice(self, choice: Code | str | None) -> None:
        """Send the PDUs that are queued from now on with this code, unless they name their own.

        It is one of the block's codes, or its name. "auto" or None gives each PDU the code that
        takes the least air time, and on a tie the earlier in the list.
        """
        self._set_choice(_index_of("choice", choice, self._names))


class packetiser_b(_Sender, _blocks.PacketiserBlock):  # type: ignore[name-defined]
    """PDUs on the port `in`, or from `send`, to the bytes of whole frames for `encoder_bc`.

    `first_sequence` is as for `packet_tx`.
    """

    def __init__(self, code: Code, *, first_sequence: int | None = None) -> None:
        _blocks.PacketiserBlock.__init__(self, frame_bytes(code), _first_sequence(first_sequence))
        self._names = [name_of(code)]


def framer_cc(
    code: Code,
    sps: int = 2,
    *,
    backoff_db: float | str = 10.0,
    continuous: bool = False,
    padding: int = _HACKRF_QUEUE,
    length_tag: str = "",
) -> Any:
    """Codewords from `encoder_bc` to radio-ready samples. The keywords are those of `packet_tx`."""
    mode = _burst_mode(continuous, padding, length_tag)
    return _blocks.FramerBlock(_framer(code, sps, backoff_db), mode)


def _index_of(keyword: str, choice: Code | str | None, names: list[str]) -> int | None:
    name = name_of(choice) if isinstance(choice, Code) else "auto" if choice is None else choice
    one_of(keyword, name, [*names, "auto"])
    return None if name == "auto" else names.index(name)


def _first_sequence(given: int | None) -> int:
    if given is not None:
        return whole_number("first_sequence", given, 0, _blocks.SEQUENCE_MODULUS - 1)
    # A script's seed must not give two stations one start. The upper half is room to count in.
    lowest, beyond = _blocks.LEAST_RANDOM_SEQUENCE, _blocks.SEQUENCE_MODULUS // 2
    return random.SystemRandom().randrange(lowest, beyond)


def _transmitter(
    codes: dict[str, Code], sps: int, backoff_db: float | str, first_sequence: int | None
) -> Any:
    first, *others = (
        (native_code(code), _framer(code, sps, backoff_db), name) for name, code in codes.items()
    )
    transmitter = _blocks.Transmitter(*first, _first_sequence(first_sequence))
    for other in others:
        transmitter.add(*other)
    return transmitter


def _framer(code: Code, sps: int, backoff_db: float | str) -> Any:
    return _blocks.Framer(
        burst_format(code), checked_sps(sps), checked_backoff_db(code, backoff_db)
    )


def _burst_mode(continuous: bool, padding: int, length_tag: str) -> Any:
    if not isinstance(length_tag, str):
        raise ValueError(f"length_tag must be the name of a tag, or '', not {length_tag!r}")
    return _blocks.BurstMode(
        one_of("continuous", continuous, (False, True)),
        whole_number("padding", padding, 0, 2**40),
        length_tag,
    )


def _checked_pdu(data: bytes) -> bytes:
    try:
        view = memoryview(data)
    except TypeError:
        raise ValueError(f"a PDU must be bytes, not {type(data).__name__}") from None
    if view.itemsize != 1:
        raise ValueError(f"a PDU must be bytes, not items of {view.itemsize} bytes; use .tobytes()")
    _blocks.check_pdu_size(view.nbytes)
    return view.tobytes()


def _metadata(tx_time: tuple[int, float] | None) -> Any:
    if tx_time is None:
        return pmt.make_dict()
    if not isinstance(tx_time, tuple | list) or len(tx_time) != 2:
        raise ValueError(f"tx_time must be (whole seconds, fraction), not {tx_time!r}")
    seconds = pmt.from_uint64(whole_number("tx_time's seconds", tx_time[0], 0, 2**64 - 1))
    fraction = pmt.from_double(finite_number("tx_time's fraction", tx_time[1], 0, 1))
    return pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), pmt.make_tuple(seconds, fraction))
