"""The flags that tx and rx share: rates, tuning and the format of raw samples."""

import argparse

from gr_sparc.radio.band import Band, default_symbol_rate, span
from gr_sparc.radio.devices import Radio, open_radio
from gr_sparc.radio.gains import OVERALL
from gr_sparc.radio.planning import Request
from gr_sparc.recordings.recording import Description
from gr_sparc.recordings.samples import RAW_TYPES
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.terminal import let_ctrl_c_kill
from gr_sparc.support.units import parse_hertz, with_prefix

DEFAULT_PRESET = "standard"
PRESET_LIST = "NAME[,NAME...]"
ADDRESSES = "a recording (NAME.sigmf-meta, .wav, .cf32, ...), - for a pipe, uhd:ARGS or soapy:ARGS"

_MOST_HERTZ = 1e12  # beyond any radio
_MOST_SPS = 64  # the link's limit


def add_radio_options(parser: argparse.ArgumentParser) -> None:
    signal = parser.add_argument_group("signal", "Write hertz as 915e6 or 915M.")
    hertz = {"type": _hertz, "metavar": "HZ"}
    for flag, meaning in {
        "--freq": "centre frequency of the signal; needed for a radio",
        "--rate": "sample rate (default: chosen for a radio; otherwise symbol rate times --sps)",
        "--symbol-rate": "symbols per second (default: 1M, or --rate over --sps if that is less)",
        "--offset": "of the signal above the tuned centre (default: chosen for a radio; else 0)",
    }.items():
        signal.add_argument(flag, help=meaning, **hertz)  # type: ignore[arg-type]
    signal.add_argument("--sps", type=int, metavar="N", help="samples per symbol (default: 2)")
    signal.add_argument(
        "--format", choices=RAW_TYPES, help="sample type, where a file's name does not tell it"
    )
    radio = parser.add_argument_group("radio")
    radio.add_argument(
        "--gain",
        type=_gains,
        metavar="DB",
        help="overall, or by stage as in LNA=24,VGA=20; only AMP=14 turns a HackRF's amplifier on",
    )
    radio.add_argument(
        "--bandwidth", type=_hertz, metavar="HZ", help="of the analogue filter (default: chosen)"
    )
    radio.add_argument("--antenna", metavar="PORT", help="such as TX/RX or RX2")


def radio_from(args: argparse.Namespace, address: str, *, transmit: bool) -> Radio:
    """A flag that cannot apply is refused, not passed over."""
    _check_hertz(args)
    if args.freq is None:
        raise ValueError(f"{address} needs a frequency; give one, as in --freq 915M")
    if args.format is not None:
        raise ValueError(f"--format is for recordings, and {address} is a radio")
    sps = _sps(args, None)
    request = Request(
        frequency=args.freq,
        symbol_rate=args.symbol_rate or default_symbol_rate(args.rate, sps),
        sps=sps,
        sample_rate=args.rate,
        offset=args.offset,
        bandwidth=args.bandwidth,
        gains=args.gain or {},
        antenna=args.antenna,
    )
    let_ctrl_c_kill()
    return open_radio(address, request, transmit=transmit)


def band_from(args: argparse.Namespace, address: str, recorded: Description) -> Band:
    """For a recording. Flags come first, then what it says of itself, then the defaults."""
    _check_hertz(args)
    if (args.gain, args.antenna, args.bandwidth) != (None, None, None):
        raise ValueError(
            f"--gain, --antenna and --bandwidth are for radios, and {address} is a recording"
        )
    if args.rate is None and recorded.possible_rates:
        choices = " or ".join(with_prefix(rate, "sps") for rate in recorded.possible_rates)
        raise ValueError(f"the name {address} could mean {choices}; say which with --rate")
    rate, sps = args.rate or recorded.sample_rate, _sps(args, recorded.sps)
    symbol_rate = args.symbol_rate or recorded.symbol_rate or default_symbol_rate(rate, sps)
    offset = _offset(args, recorded)
    if not rate and (needed := span(symbol_rate, offset)) > symbol_rate * sps:
        raise ValueError(
            f"{address} states no sample rate, and a signal {with_prefix(offset, 'Hz')} off centre "
            f"needs {with_prefix(needed, 'sps')}, which is over the default; give --rate"
        )
    return Band(rate or symbol_rate * sps, symbol_rate, sps, offset)


def _check_hertz(args: argparse.Namespace) -> None:
    for name in ("freq", "rate", "symbol_rate", "bandwidth"):
        if (value := getattr(args, name)) is not None:
            finite_number(f"--{name.replace('_', '-')}", value, 1, _MOST_HERTZ)


def _sps(args: argparse.Namespace, recorded: int | None) -> int:
    return whole_number("--sps", (recorded or 2) if args.sps is None else args.sps, 2, _MOST_SPS)


def _offset(args: argparse.Namespace, recorded: Description) -> float:
    if args.offset is not None:
        return args.offset
    if args.freq is None or not recorded.centres:
        return recorded.offset or 0.0
    if len(recorded.centres) > 1:
        some = " and ".join(with_prefix(centre, "Hz") for centre in recorded.centres[:2])
        raise ValueError(
            f"the recording states different frequencies, such as {some}, so --freq does not "
            "place the signal; give --offset instead"
        )
    return args.freq - recorded.centres[0]


def _hertz(text: str) -> float:
    try:
        return parse_hertz(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _gains(text: str) -> dict[str, float]:
    parts = (part.rpartition("=") for part in text.split(","))
    try:
        return {stage.strip() or OVERALL: float(gain) for stage, _, gain in parts}
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r} as a gain; write it like 30 or LNA=24,VGA=20"
        ) from None
