"""The receiving blocks: the whole receiver, and its two ends for use around `decoder_cb`."""

from collections.abc import Sequence
from typing import Any

from gr_sparc.blocks.native import blocks_module, native_code
from gr_sparc.blocks.tuning import Tunable
from gr_sparc.codec.code import Code
from gr_sparc.link.formats import ROLL_OFF, burst_format, by_name, checked_sps, frame_bytes, name_of
from gr_sparc.support.checks import finite_number, flag, one_of, whole_number

_blocks = blocks_module()

_MOST_DRIFT = 250.0  # hertz a second; a low satellite overhead reaches 200 at 437 MHz


class packet_rx(Tunable, _blocks.PacketRxBlock):  # type: ignore[name-defined]
    """Samples at `sps` per symbol to PDUs on the port `out`. Takes the keywords of `Decoder`.

    The port `status` reports what was lost, and `counts()` gives the totals. If `live`, bursts
    that find every decoding thread busy and the queue full are shed; otherwise the input waits.
    A frame that fails is tried up to `refinements` more times, with the carrier and the equaliser
    refined from the decoder's soft output. `sample_rate` carries the source's `rx_time` forward to
    each burst. By default the tag `rx_rate` does; behind a resampler there is then no `rx_time`.

    `code` is one code or a list, whose bursts may come in any order. A decoder is built for a
    code's first burst, and each thread keeps up to `cache_mb` megabytes of those it used last.

    Bursts are found up to a quarter of the symbol rate off tune, or `search` hertz if that is more.
    With `search`, which needs `sample_rate`, the carrier may also drift as a low satellite's does.

    With `best_guess`, the event of a failed burst has the decoder's bits under that key.
    With `combine`, failed bursts are kept, and those of a frame that is sent again are added up.
    """

    def __init__(
        self,
        code: Code | Sequence[Code],
        sps: int = 2,
        *,
        live: bool = False,
        refinements: int = 4,
        sample_rate: float | None = None,
        cache_mb: float = 256,
        search: float = 0,
        best_guess: bool = False,
        combine: bool = False,
        **decoder_keywords: Any,
    ) -> None:
        codes = by_name(code)
        settings = self._make_settings(codes.values(), decoder_keywords)
        known = zip(codes, codes.values(), settings, strict=True)
        _blocks.PacketRxBlock.__init__(
            self,
            [_known_code(*each, alone=len(codes) == 1) for each in known],
            checked_sps(sps),
            self._decoders[0].threads,
            round(1e6 * finite_number("cache_mb", cache_mb, 0, 1e9)),
            whole_number("refinements", refinements, 0, 100),
            one_of("live", live, (False, True)),
            flag("best_guess", best_guess),
            flag("combine", combine),
            _checked_rate(sample_rate),
            *_search_range(search, sample_rate, sps),
        )


def synchroniser_cc(code: Code, sps: int = 2, *, sample_rate: float | None = None) -> Any:
    """Samples at `sps` per symbol to one codeword for each burst, ready for `decoder_cb`.

    Each is tagged `frame_start`, `sample`, `frequency_offset`, `clock_offset_ppm`,
    `channel_snr_db`, `level_db`, `burst_samples` and `sps`.
    The port `status` reports bursts of another code.
    """
    return _blocks.SynchroniserBlock(
        burst_format(code), checked_sps(sps), _checked_rate(sample_rate)
    )


def depacketiser_b(code: Code) -> Any:
    """Bytes from `decoder_cb` to PDUs, with the ports and `counts()` of `packet_rx`."""
    return _blocks.DepacketiserBlock(frame_bytes(code), name_of(code))


def _known_code(name: str, code: Code, settings: Any, alone: bool) -> Any:
    """A lone code's matrix is sure to be needed. Others are built in a copy, which can be freed."""
    return _blocks.KnownCode(
        name,
        burst_format(code),
        settings,
        code.memory_bytes,
        native_code(code) if alone else vars(code).get("_native"),
        lambda: native_code(code.replace()),
    )


def _search_range(search: float, sample_rate: float | None, sps: int) -> tuple[float, float]:
    """The largest offset and ramp, in cycles per symbol and per symbol squared."""
    if not finite_number("search", search, 0, 1e12):
        return 0, 0
    if sample_rate is None:
        raise ValueError(f"search={search:g} is in hertz, so give sample_rate too")
    symbol_rate = sample_rate / sps
    most = max((sps - 1 - ROLL_OFF) / 2, 0.25) * symbol_rate
    if search > most * (1 + 1e-9):
        raise ValueError(
            f"search={search:g} reaches beyond the input's band, which has room for {most:g} Hz; "
            "raise sps and sample_rate"
        )
    return search / symbol_rate, _MOST_DRIFT / symbol_rate**2


def _checked_rate(sample_rate: float | None) -> float:
    return 0.0 if sample_rate is None else finite_number("sample_rate", sample_rate, 1e-3, 1e12)
