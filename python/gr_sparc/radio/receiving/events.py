"""What the link reports while receiving, in the units of a radio, and its sum for a person."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gr_sparc.link import preset_with_signature
from gr_sparc.radio.band import Band
from gr_sparc.support.units import with_prefix
from gr_sparc.transfer.callsigns import callsign_in

_ADVICE = {
    "swapped_iq": "I and Q are swapped at one end; such bursts are decoded all the same. If a raw "
    "stream was joined in the middle of a sample, --skip-bytes gives a better SNR",
    "unsupported": "these bursts have a newer air format; update gr-sparc",
    "shed": "the decoders cannot keep up; lower --symbol-rate at both ends, or --max-iterations",
    "dropped": "packets come faster than they can be saved; use a faster disk or a lower rate",
}


@dataclass(frozen=True)
class Event:
    name: str  # "packet", "dropped" (by a full inbox), or the event of a status from packet_rx
    pdu: bytes = b""
    code: str = ""  # its name, for a packet or a failed burst
    time: float = 0.0  # symbol periods from the first sample to the burst
    snr_db: float | None = None  # measured before decoding, so alike for good and failed bursts
    mistuning: float | None = None  # hertz
    clock_ppm: float | None = None  # by which the sender's clock is the faster
    signature: int | None = None  # of the code of a "wrong_code" burst
    sequence: int | None = None  # of a packet's first frame, or the first that is missing
    frames: int = 1  # of a packet
    count: int = 1
    overlaps: int = 0  # other bursts that shared some of its time
    copies: int = 1  # bursts that were added up to decode a packet's first frame
    iterations: int | None = None
    best_guess: bytes = b""  # a failed burst's bits, one a byte
    decoder: int = 0  # which of a Receiver's decoders it came from


class Activity(NamedTuple):
    """What a station hears. The mean power between two of these is the ratio of the differences."""

    symbols: float  # periods of input so far
    energy: float  # power without DC times symbol periods, summed since it was first asked for
    burst: bool  # whether one whose signature has been seen is still under way


class Tally:
    """Counts the events, and says what a user should know of them."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.counts: Counter[str] = Counter()
        self._say = say
        self._said: set[str] = set()
        self._latest: Event | None = None

    def add(self, event: Event, band: Band) -> bool:
        """False for a station's identity, which is shown but is neither counted nor delivered."""
        if callsign := callsign_in(event.pdu):
            self._say(f"heard the station {callsign}")
            return False
        if remark := _advice(event, band):
            self.say_once(remark)
        self.counts[event.name] += event.count
        if event.name in ("packet", "failed"):
            self._latest = event
        return True

    def say_once(self, remark: str) -> None:
        if remark not in self._said:
            self._said.add(remark)
            self._say(remark)

    def __str__(self) -> str:
        parts = [f"{self.counts['packet']} packets", f"{self.counts['failed']} failed"]
        losses = ("missing", "incomplete", "shed", "dropped")
        parts += [f"{self.counts[name]} {name}" for name in losses if self.counts[name]]
        if self._latest and self._latest.snr_db is not None and self._latest.mistuning is not None:
            # To 10 Hz, since the last digit would only show the estimate's noise.
            mistuning = with_prefix(10 * round(self._latest.mistuning / 10), "Hz")
            parts += [f"SNR {self._latest.snr_db:.1f} dB", f"{mistuning} off"]
        return ", ".join(parts)


def _advice(event: Event, band: Band) -> str | None:
    """What the user can do about an event, if anything."""
    if event.name == "wrong_code":
        preset = None if event.signature is None else preset_with_signature(event.signature)
        remedy = f"--preset {preset}" if preset else "the sender's code file with --code"
        return f"code mismatch: these bursts were sent with another code; give {remedy}"
    if event.name == "swapped_iq" and band.real:
        return "the two ends use opposite sidebands; such bursts are decoded all the same"
    return _ADVICE.get(event.name)
