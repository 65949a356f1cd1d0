"""The flags that tx and rx share: rates, tuning and the format of raw samples."""

import argparse

from gr_sparc.radio.devices import OVERALL, Tuning, is_radio
from gr_sparc.radio.resampling import Band
from gr_sparc.recordings.recording import Description
from gr_sparc.recordings.samples import RAW_TYPES
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.units import parse_hertz

DEFAULT_PRESET = "standard"
ADDRESSES = "NAME.sigmf-meta, .wav, .cf32, .cs16, .cs8 or .cu8, uhd:ARGS or soapy:ARGS"


def add_radio_options(parser: argparse.ArgumentParser) -> None:
    signal = parser.add_argument_group("signal", "Write hertz as 915e6 or 915M.")
    hertz = {"type": _hertz, "metavar": "HZ"}
    for flag, meaning in {
        "--freq": "centre frequency of the signal; needed for a radio",
        "--rate": "sample rate of the radio or recording (default: symbol rate times --sps)",
        "--symbol-rate": "symbols per second (default: 1M, or --rate over --sps if that is less)",
        "--offset": "put the signal this far above the tuned centre, clear of the DC spike",
    }.items():
        signal.add_argument(flag, help=meaning, **hertz)  # type: ignore[arg-type]
    signal.add_argument("--sps", type=int, metavar="N", help="samples per symbol (default: 2)")
    signal.add_argument(
        "--format", choices=RAW_TYPES, help="sample type, where a file's name does not tell it"
    )
    radio = parser.add_argument_group("radio")
    radio.add_argument(
        "--gain", type=_gains, metavar="DB", help="overall, or by stage as in LNA=24,VGA=20"
    )
    radio.add_argument("--antenna", metavar="PORT", help="such as TX/RX or RX2")


def band_from(args: argparse.Namespace, recorded: Description | None = None) -> Band:
    """Flags come first, then what a recording says of itself, then the defaults."""
    recorded = recorded or Description()
    for flag, value in (("--freq", args.freq), ("--rate", args.rate)):
        if value is not None:
            finite_number(flag, value, 1, 1e12)
    if args.symbol_rate is not None:
        finite_number("--symbol-rate", args.symbol_rate, 1, 1e12)
    return Band.complete(
        args.rate or recorded.sample_rate,
        args.symbol_rate or recorded.symbol_rate,
        whole_number("--sps", (recorded.sps or 2) if args.sps is None else args.sps, 2, 64),
        _offset(args, recorded),
    )


def tuning_from(args: argparse.Namespace, address: str) -> Tuning | None:
    """None for a recording. A flag that cannot apply is refused, not passed over."""
    if not is_radio(address):
        if args.gain is not None or args.antenna is not None:
            raise ValueError(f"--gain and --antenna are for radios, and {address} is a recording")
        return None
    if args.freq is None:
        raise ValueError(f"{address} needs a frequency; give one, as in --freq 915M")
    if args.format is not None:
        raise ValueError(f"--format is for recordings, and {address} is a radio")
    return Tuning(args.freq, args.gain or {}, args.antenna)


def _offset(args: argparse.Namespace, recorded: Description) -> float:
    if args.offset is not None:
        return args.offset
    if args.freq is None or not recorded.centres:
        return recorded.offset or 0.0
    if len(recorded.centres) > 1:
        raise ValueError(
            "the recording's captures are tuned to different frequencies, so --freq does not "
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
