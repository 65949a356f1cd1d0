"""The flags that tx, rx and modem share, and the settings that are filled in from them."""

import argparse
from dataclasses import fields
from typing import Any, TypeVar

from gr_sparc.radio.band import AUDIO_TX_DELAY
from gr_sparc.radio.devices.gains import OVERALL
from gr_sparc.radio.settings import RadioSettings
from gr_sparc.recordings.samples import RAW_TYPES
from gr_sparc.support.units import parse_hertz

ADDRESSES = (
    "a recording (NAME.sigmf-meta, .wav, .cf32, ...), - for a pipe, uhd:ARGS, soapy:ARGS "
    "or audio:DEVICE"
)

S = TypeVar("S", bound=RadioSettings)


def add_radio_options(
    parser: argparse.ArgumentParser, *, receives: bool
) -> argparse._ArgumentGroup:
    """Returns the group of the flags for radios."""
    signal = parser.add_argument_group("signal", "Write hertz as 915e6 or 915M.")
    for flag, meaning in {
        "--freq": "centre frequency of the signal; needed for a radio",
        "--rate": "sample rate (default: chosen for a radio; otherwise symbol rate times --sps)",
        "--symbol-rate": "symbols per second (default: 1M, or --rate over --sps if that is less)",
        "--offset": "of the signal above the tuned centre (default: chosen for a radio; else 0)",
    }.items():
        signal.add_argument(flag, help=meaning, type=hertz, metavar="HZ")
    if receives:
        signal.add_argument(
            "--search",
            type=hertz,
            metavar="HZ",
            help="find bursts this far off tune (default: 50 ppm for a radio; "
            "at least a quarter of the symbol rate)",
        )
    signal.add_argument("--ppm", type=float, help="by how much the radio's oscillator is fast")
    signal.add_argument(
        "--audio",
        action="store_true",
        help="real samples, at 1800 Bd around 1500 Hz by default",
    )
    signal.add_argument("--sps", type=int, metavar="N", help="samples per symbol (default: 2)")
    signal.add_argument(
        "--format", choices=RAW_TYPES, help="sample type, where a file's name does not tell it"
    )
    radio = parser.add_argument_group("radio")
    radio.add_argument(
        "--gain",
        type=gains,
        metavar="DB",
        help="overall, or by stage as in LNA=24,VGA=20; only AMP=14 turns a HackRF's amplifier on",
    )
    radio.add_argument(
        "--bandwidth", type=hertz, metavar="HZ", help="of the analogue filter (default: chosen)"
    )
    radio.add_argument("--antenna", metavar="PORT", help="such as TX/RX or RX2")
    return radio


def add_sending_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backoff",
        type=_backoff,
        default=10.0,
        metavar="DB|auto",
        help="mean power below full scale (default: 10); auto gives the code the most range",
    )
    parser.add_argument(
        "--tx-delay",
        type=float,
        metavar="MS",
        help="lead each transmission with this much signal, while a VOX keys the radio "
        f"(default: {1000 * AUDIO_TX_DELAY:g} for audio, otherwise 0)",
    )
    parser.add_argument(
        "--callsign", help="identify the station at the start, at the end and every ten minutes"
    )
    parser.add_argument("--force", action="store_true", help="overwrite an existing recording")


def settings_from(args: argparse.Namespace, kind: type[S], address: str, **others: Any) -> S:
    """Each setting that is not among `others` comes from the flag of its name, if there is one."""
    flags = {each.name: getattr(args, each.name) for each in fields(kind) if each.name in args}
    return kind(address, **flags | others)


def hertz(text: str) -> float:
    try:
        return parse_hertz(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def gains(text: str) -> dict[str, float]:
    parts = (part.rpartition("=") for part in text.split(","))
    try:
        return {stage.strip() or OVERALL: float(gain) for stage, _, gain in parts}
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r} as a gain; write it like 30 or LNA=24,VGA=20"
        ) from None


def _backoff(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number of dB nor auto") from None
