"""The radio link: PDUs to bursts and back. The work is done in C++; see docs/link.md.

`packet_tx` and `packet_rx` are the whole link. The other four blocks make the same signal with
`encoder_bc` and `decoder_cb` between them:

    packetiser_b -> encoder_bc -> framer_cc ... synchroniser_cc -> decoder_cb -> depacketiser_b
"""

import math
import threading
import time
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import numpy.typing as npt

from gr_sparc.blocks.native import blocks_module, checked_code, native_code
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.support.checks import finite_number, one_of, whole_number

_blocks = blocks_module()

import pmt  # noqa: E402  (after blocks_module, which explains a missing GNU Radio)

MAX_PDU_BYTES: int = _blocks.MAX_PDU_BYTES
ROLL_OFF: float = _blocks.ROLL_OFF

_HACKRF_QUEUE = 20 * 131072  # samples that its drivers hold, and discard on stopping
_SIGNATURE_ERRORS = 12  # of 64 bits; two codes are this close once in four million pairs
_INTERRUPT_CHECK_SECONDS = 0.1


def payload_bytes(code: Code) -> int:
    """The size of the PDU that exactly fills one frame."""
    return int(_blocks.payload_bytes(checked_code(code).message_bits // 8))


def burst_samples(code: Code, sps: int = 2) -> int:
    """The samples that one frame takes on air, with its preamble, pilots, tails and guard."""
    return int(_burst_format(code).samples(_checked_sps(sps)))


def name_of(code: Code) -> str:
    """What the key `code` calls it: a preset's name, or else 16 digits of its fingerprint."""
    signature = _signature(checked_code(code))
    names = (name for name in _preset_names() if _preset_signature(name) == signature)
    return next(names, f"{signature:016x}")


def preset_with_signature(signature: int) -> str | None:
    """The preset that a `wrong_code` event's signature, received with some errors, points to."""
    for name in _preset_names():
        if (_preset_signature(name) ^ signature).bit_count() <= _SIGNATURE_ERRORS:
            return name
    return None


class Transmitter:
    """What `packet_tx` sends, without a flowgraph."""

    def __init__(
        self, code: Code | Sequence[Code], sps: int = 2, *, backoff_db: float | str = 10.0
    ) -> None:
        codes = _by_name(code)
        self._names = list(codes)
        self._native = _transmitter(codes, sps, backoff_db)
        self._lock = threading.Lock()

    def burst(self, data: bytes, *, code: Code | str | None = None) -> npt.NDArray[np.complex64]:
        """The samples for one PDU: `burst_samples` for each of its frames, which it numbers.

        `code` is one of the transmitter's, or its name. By default the quickest is taken.
        """
        index = _index_of("code", code, self._names)
        with self._lock:
            return np.frombuffer(self._native.modulate(_checked_pdu(data), index), np.complex64)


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
    ) -> None:
        codes = _by_name(code)
        mode = _burst_mode(continuous, padding, length_tag)
        _blocks.PacketTxBlock.__init__(self, _transmitter(codes, sps, backoff_db), mode)
        self._names = list(codes)
        self.set_choice(choice)

    def set_choice(self, choice: Code | str | None) -> None:
        """Send the PDUs that are queued from now on with this code, unless they name their own.

        It is one of the block's codes, or its name. "auto" or None gives each PDU the code that
        takes the least air time, and on a tie the earlier in the list.
        """
        self._set_choice(_index_of("choice", choice, self._names))


def packet_rx(
    code: Code | Sequence[Code],
    sps: int = 2,
    *,
    live: bool = False,
    refinements: int = 4,
    sample_rate: float | None = None,
    cache_mb: float = 256,
    **decoder_keywords: Any,
) -> Any:
    """Samples at `sps` per symbol to PDUs on the port `out`. Takes the keywords of `Decoder`.

    The port `status` reports what was lost, and `counts()` gives the totals. If `live`, bursts
    that find every decoding thread busy and the queue full are shed; otherwise the input waits.
    A frame that fails is tried up to `refinements` more times, with the carrier and the equaliser
    refined from the decoder's soft output. `sample_rate` carries the source's `rx_time` forward to
    each burst; by default the tag `rx_rate` does.

    `code` is one code or a list, whose bursts may come in any order. A decoder is built for a
    code's first burst, and each thread keeps up to `cache_mb` megabytes of those it used last.
    """
    codes = _by_name(code)
    decoders = {name: Decoder(each, **decoder_keywords) for name, each in codes.items()}
    return _blocks.PacketRxBlock(
        [_known_code(name, decoder, len(codes) == 1) for name, decoder in decoders.items()],
        _checked_sps(sps),
        next(iter(decoders.values())).threads,
        round(1e6 * finite_number("cache_mb", cache_mb, 0, 1e9)),
        whole_number("refinements", refinements, 0, 100),
        one_of("live", live, (False, True)),
        _checked_rate(sample_rate),
    )


class packetiser_b(_Sender, _blocks.PacketiserBlock):  # type: ignore[name-defined]
    """PDUs on the port `in`, or from `send`, to the bytes of whole frames for `encoder_bc`."""

    def __init__(self, code: Code) -> None:
        _blocks.PacketiserBlock.__init__(self, _frame_bytes(code))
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


def synchroniser_cc(code: Code, sps: int = 2, *, sample_rate: float | None = None) -> Any:
    """Samples at `sps` per symbol to one codeword for each burst, ready for `decoder_cb`.

    Each is tagged `frame_start`, `sample`, `frequency_offset`, `clock_offset_ppm` and
    `channel_snr_db`. The port `status` reports bursts of another code.
    """
    return _blocks.SynchroniserBlock(
        _burst_format(code), _checked_sps(sps), _checked_rate(sample_rate)
    )


def depacketiser_b(code: Code) -> Any:
    """Bytes from `decoder_cb` to PDUs, with the ports and `counts()` of `packet_rx`."""
    return _blocks.DepacketiserBlock(_frame_bytes(code), name_of(code))


def _by_name(given: Code | Sequence[Code]) -> dict[str, Code]:
    """The codes, each once and in their order."""
    codes: Any = given if isinstance(given, list | tuple) else [given]
    if not codes:
        raise ValueError("code is an empty list; give at least one Code, as from Code.preset()")
    for code in codes:
        payload_bytes(code)
    return {name_of(code): code for code in codes}


def _index_of(keyword: str, choice: Code | str | None, names: list[str]) -> int | None:
    name = name_of(choice) if isinstance(choice, Code) else "auto" if choice is None else choice
    one_of(keyword, name, [*names, "auto"])
    return None if name == "auto" else names.index(name)


def _signature(code: Code) -> int:
    return int(code.fingerprint[:16], 16)


@cache
def _preset_names() -> list[str]:
    return Code.preset_names()


@cache
def _preset_signature(name: str) -> int:
    return _signature(Code.preset(name))


def _burst_format(code: Code) -> Any:
    checked_code(code)
    return _blocks.BurstFormat(code.message_bits, code.length, code.dc_free, _signature(code))


def _known_code(name: str, decoder: Decoder, alone: bool) -> Any:
    """A lone code's matrix is sure to be needed. Others are built in a copy, which can be freed."""
    code = decoder.code
    return _blocks.KnownCode(
        name,
        _burst_format(code),
        decoder._settings,
        code.memory_bytes,
        native_code(code) if alone else vars(code).get("_native"),
        lambda: native_code(code.replace()),
    )


def _transmitter(codes: dict[str, Code], sps: int, backoff_db: float | str) -> Any:
    first, *others = (
        (native_code(code), _framer(code, sps, backoff_db), name) for name, code in codes.items()
    )
    transmitter = _blocks.Transmitter(*first)
    for other in others:
        transmitter.add(*other)
    return transmitter


def _framer(code: Code, sps: int, backoff_db: float | str) -> Any:
    return _blocks.Framer(_burst_format(code), _checked_sps(sps), _backoff_db(code, backoff_db))


def _backoff_db(code: Code, given: float | str) -> float:
    if not isinstance(given, str):
        return finite_number("backoff_db", given, 0, 100)
    one_of("backoff_db, unless it is a number,", given, ["auto"])
    from gr_sparc.design.backoff import best_backoff_db  # SciPy is slow to import

    return best_backoff_db(code)


def _burst_mode(continuous: bool, padding: int, length_tag: str) -> Any:
    if not isinstance(length_tag, str):
        raise ValueError(f"length_tag must be the name of a tag, or '', not {length_tag!r}")
    return _blocks.BurstMode(
        one_of("continuous", continuous, (False, True)),
        whole_number("padding", padding, 0, 2**40),
        length_tag,
    )


def _checked_sps(sps: int) -> int:
    return whole_number("sps", sps, 2, _blocks.MAX_SPS)


def _checked_rate(sample_rate: float | None) -> float:
    return 0.0 if sample_rate is None else finite_number("sample_rate", sample_rate, 1e-3, 1e12)


def _checked_pdu(data: bytes) -> bytes:
    try:
        view = memoryview(data)
    except TypeError:
        raise ValueError(f"a PDU must be bytes, not {type(data).__name__}") from None
    if view.itemsize != 1:
        raise ValueError(f"a PDU must be bytes, not items of {view.itemsize} bytes; use .tobytes()")
    _blocks.check_pdu_size(view.nbytes)
    return view.tobytes()


def _frame_bytes(code: Code) -> int:
    payload_bytes(code)
    if code.message_bits % 8:
        raise ValueError(
            f"a frame of {code.message_bits} bits is not whole bytes; "
            "use packet_tx and packet_rx, which take any code"
        )
    return code.message_bits // 8


def _metadata(tx_time: tuple[int, float] | None) -> Any:
    if tx_time is None:
        return pmt.make_dict()
    if not isinstance(tx_time, tuple | list) or len(tx_time) != 2:
        raise ValueError(f"tx_time must be (whole seconds, fraction), not {tx_time!r}")
    seconds = pmt.from_uint64(whole_number("tx_time's seconds", tx_time[0], 0, 2**64 - 1))
    fraction = pmt.from_double(finite_number("tx_time's fraction", tx_time[1], 0, 1))
    return pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), pmt.make_tuple(seconds, fraction))
