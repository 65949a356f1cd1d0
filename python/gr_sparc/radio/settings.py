"""What a user asks of one end of a link, and the radio or the band that follows from it."""

from dataclasses import dataclass
from typing import ClassVar

from gr_sparc.radio.band import (
    AUDIO_CENTRE,
    AUDIO_RATE,
    AUDIO_SYMBOL_RATE,
    MAX_SEARCH,
    MAX_SPS,
    Band,
    default_symbol_rate,
    span,
    sps_for,
)
from gr_sparc.radio.devices import Radio, is_radio, is_sound_card
from gr_sparc.radio.devices.planning import Request
from gr_sparc.radio.devices.sdr import open_sdr
from gr_sparc.radio.devices.sound_card import open_sound_card
from gr_sparc.recordings.pipes import is_pipe, path_or_dash
from gr_sparc.recordings.recording import Description
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.terminal import let_ctrl_c_kill
from gr_sparc.support.units import with_prefix

_MOST_HERTZ = 1e12  # beyond any radio
_MOST_PPM = 200  # the same crystal makes the sample clock, of which the link bears no more
_CHEAP_CRYSTALS = 50e-6  # how far those at the two ends may be apart


@dataclass(frozen=True)
class RadioSettings:
    """Each setting has the name and the unit of its flag, and is None if it was not given.

    One that cannot apply to the radio or the recording at `address` is refused.
    """

    transmits: ClassVar[bool]

    address: str
    freq: float | None = None
    rate: float | None = None
    symbol_rate: float | None = None
    offset: float | None = None
    search: float | None = None
    ppm: float | None = None
    audio: bool = False
    sps: int | None = None
    format: str | None = None
    gain: dict[str, float] | None = None
    bandwidth: float | None = None
    antenna: str | None = None

    def __post_init__(self) -> None:
        for name in ("freq", "rate", "symbol_rate", "bandwidth"):
            if (value := getattr(self, name)) is not None:
                finite_number(f"--{name.replace('_', '-')}", value, 1, _MOST_HERTZ)

    @property
    def is_radio(self) -> bool:
        return is_radio(self.address)

    @property
    def is_pipe(self) -> bool:
        return not self.is_radio and is_pipe(path_or_dash(self.address))

    def open_radio(self, beside: Radio | None = None, prompt: bool = False) -> Radio:
        """`beside` is a receiver that is already open, and may be the same device.

        `prompt` is for a station that must be on the air soon after it has decided to send.
        """
        address = self.address
        if self.format is not None:
            raise ValueError(f"--format is for recordings, and {address} is a radio")
        if is_sound_card(address):
            band = self._audio_band(Description())
            return open_sound_card(address, band, transmit=self.transmits, prompt=prompt)
        if self.audio:
            raise ValueError(f"--audio is for WAV files and audio:DEVICE, and {address} is a radio")
        if self.freq is None:
            raise ValueError(f"{address} needs a frequency; give one, as in --freq 915M")
        sps = self._sps()
        symbol_rate = self.symbol_rate or default_symbol_rate(self.rate, sps)
        search = self._search(symbol_rate, _CHEAP_CRYSTALS * self.freq)
        request = Request(
            frequency=self.freq / (1 + self._clock_error()),
            symbol_rate=symbol_rate,
            sps=max(sps, sps_for(search, symbol_rate, self.rate)),
            sample_rate=self.rate,
            offset=self.offset,
            bandwidth=self.bandwidth,
            gains=self.gain or {},
            antenna=self.antenna,
            search=search,
        )
        let_ctrl_c_kill()
        return open_sdr(address, request, transmit=self.transmits, beside=beside)

    def band_in(self, recorded: Description) -> Band:
        """The settings come first, then what the recording says of itself, then the defaults."""
        address = self.address
        if self.audio:
            return self._audio_band(recorded)
        if (self.gain, self.antenna, self.bandwidth) != (None, None, None):
            raise ValueError(
                f"--gain, --antenna and --bandwidth are for radios, and {address} is a recording"
            )
        if self.rate is None and recorded.possible_rates:
            choices = " or ".join(with_prefix(rate, "sps") for rate in recorded.possible_rates)
            raise ValueError(f"the name {address} could mean {choices}; say which with --rate")
        rate, sps = self.rate or recorded.sample_rate, self._sps(recorded.sps)
        symbol_rate = self.symbol_rate or recorded.symbol_rate or default_symbol_rate(rate, sps)
        offset = self._offset(recorded) - self._tuning_error(recorded)
        if not rate and (needed := span(symbol_rate, offset)) > symbol_rate * sps:
            raise ValueError(
                f"{address} states no sample rate, and a signal {with_prefix(offset, 'Hz')} off "
                f"centre needs {with_prefix(needed, 'sps')}, which is over the default; give --rate"
            )
        rate, search = rate or symbol_rate * sps, self._search(symbol_rate)
        sps = max(sps, sps_for(search, symbol_rate, rate))
        return Band(rate, symbol_rate, sps, offset, search=search)

    def _audio_band(self, recorded: Description) -> Band:
        for name in ("freq", "ppm", "gain", "antenna", "bandwidth", "format"):
            if getattr(self, name) is not None:
                raise self._not_for_audio(f"--{name}")
        rate = self.rate or recorded.sample_rate or AUDIO_RATE
        symbol_rate = self.symbol_rate or AUDIO_SYMBOL_RATE
        search = self._search(symbol_rate)
        sps = max(self._sps(), sps_for(search, symbol_rate, rate))
        offset = AUDIO_CENTRE if self.offset is None else self.offset
        return Band(rate, symbol_rate, sps, offset, real=True, search=search)

    def _not_for_audio(self, flag: str) -> ValueError:
        return ValueError(f"{flag} does not apply to the audio of {self.address}; leave it out")

    def _search(self, symbol_rate: float, usual: float = 0) -> float:
        most = MAX_SEARCH * symbol_rate
        if self.transmits:
            return 0
        if self.search is None:
            return min(usual, most)
        name = f"--search, at {with_prefix(symbol_rate, 'Bd')},"
        return finite_number(name, self.search, 0, most)

    def _clock_error(self) -> float:
        return 1e-6 * finite_number("--ppm", self.ppm or 0, -_MOST_PPM, _MOST_PPM)

    def _tuning_error(self, recorded: Description) -> float:
        """How far above its stated frequency the radio of a recording really is."""
        frequency = self.freq or next(iter(recorded.centres), None)
        if self._clock_error() and not frequency:
            raise ValueError(
                f"{self.address} does not say what it was tuned to; for --ppm, give --freq too"
            )
        return round(self._clock_error() * (frequency or 0), 1)

    def _sps(self, recorded: int | None = None) -> int:
        return whole_number("--sps", (recorded or 2) if self.sps is None else self.sps, 2, MAX_SPS)

    def _offset(self, recorded: Description) -> float:
        if self.offset is not None:
            return self.offset
        if self.freq is None or not recorded.centres:
            return recorded.offset or 0.0
        if len(recorded.centres) > 1:
            some = " and ".join(with_prefix(centre, "Hz") for centre in recorded.centres[:2])
            raise ValueError(
                f"the recording states different frequencies, such as {some}, so --freq does not "
                "place the signal; give --offset instead"
            )
        return self.freq - recorded.centres[0]
