"""Opens and tunes a radio through gr-uhd or gr-soapy."""

from dataclasses import dataclass, field, replace
from typing import Any

from gr_sparc.radio.resampling import Band
from gr_sparc.support.units import with_prefix

EXAMPLES = {"uhd": "uhd:type=b200", "soapy": "soapy:driver=hackrf"}
OVERALL = ""  # the name of the gain that the driver spreads over its stages

# SoapyHackRF queues 15 buffers and libhackrf 4 more. Stopping throws those away, along with the
# one being filled, so this much silence must follow the last burst. Slower radios queue less.
_QUEUED_SAMPLES = 20 * 131072
_QUEUED_SECONDS = 1.5

_HINTS = {
    "uhd": "check that uhd_find_devices lists it and that no other program has it open",
    "soapy": "check that SoapySDRUtil --find lists it, that its driver module is installed "
    "(for a HackRF: soapysdr-module-hackrf) and that no other program has it open",
}


@dataclass(frozen=True)
class Tuning:
    frequency: float  # of the signal
    gains: dict[str, float] = field(default_factory=dict)  # dB, by stage
    antenna: str | None = None


@dataclass(frozen=True)
class Radio:
    block: Any
    band: Band  # with the rate and offset that the hardware really has

    @property
    def queued_seconds(self) -> float:
        """How much of what the block has taken may not have left the antenna."""
        return min(_QUEUED_SAMPLES / self.band.sample_rate, _QUEUED_SECONDS)


def is_radio(address: str) -> bool:
    driver, colon, _ = address.partition(":")
    return bool(colon) and driver.lower() in EXAMPLES


def open_radio(address: str, band: Band, tuning: Tuning, *, transmit: bool) -> Radio:
    """Nothing is sent or received until the block runs in a flowgraph."""
    driver, _, arguments = address.partition(":")
    driver = driver.lower()
    if not arguments.strip(", "):
        raise ValueError(f"{address!r} names no device; say which, as in {EXAMPLES[driver]}")
    try:
        device = (_Uhd if driver == "uhd" else _Soapy)(arguments, transmit)
    except (RuntimeError, LookupError, ValueError) as error:
        raise OSError(
            f"no device could be opened at {address} ({_one_line(error)}); {_HINTS[driver]}"
        ) from error
    try:
        rate = device.set_rate(band.sample_rate)
        centre = _tune(device, tuning.frequency - band.offset)
        _set_antenna(device, tuning.antenna)
        _set_gains(device, tuning.gains, transmit)
    except (RuntimeError, LookupError, ValueError) as error:
        raise ValueError(f"{address}: {_one_line(error)}") from error
    # Drivers round rates and frequencies. What they leave over is made up for in software.
    offset = round(tuning.frequency - centre)
    return Radio(device.block, replace(band, sample_rate=rate, offset=offset))


class _Uhd:
    def __init__(self, arguments: str, transmit: bool) -> None:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        self.block = (uhd.usrp_sink if transmit else uhd.usrp_source)(arguments, stream)
        self.antennas = self.block.get_antennas(0)
        self.stages = self.block.get_gain_names(0)

    def set_rate(self, rate: float) -> float:
        self.block.set_samp_rate(rate)
        return self.block.get_samp_rate()

    def frequency_ranges(self) -> list[tuple[float, float]]:
        limits = self.block.get_freq_range(0)
        return [(limits.start(), limits.stop())]

    def tune(self, centre: float) -> float:
        self.block.set_center_freq(centre, 0)
        return self.block.get_center_freq(0)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(name, 0)

    def gain_range(self, *stage: str) -> tuple[float, float]:
        limits = self.block.get_gain_range(*stage, 0)
        return limits.start(), limits.stop()

    def set_gain(self, gain: float, *stage: str) -> None:
        self.block.set_gain(gain, *stage, 0)


class _Soapy:
    def __init__(self, arguments: str, transmit: bool) -> None:
        from gnuradio import soapy

        make = soapy.sink if transmit else soapy.source
        self.block = make(arguments, "fc32", 1, "", "", [""], [""])
        self.antennas = self.block.list_antennas(0)
        self.stages = self.block.list_gains(0)

    def set_rate(self, rate: float) -> float:
        self.block.set_sample_rate(0, rate)
        return self.block.get_sample_rate(0)

    def frequency_ranges(self) -> list[tuple[float, float]]:
        return [(part.minimum(), part.maximum()) for part in self.block.get_frequency_range(0)]

    def tune(self, centre: float) -> float:
        self.block.set_frequency(0, centre)
        return self.block.get_frequency(0)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)

    def gain_range(self, *stage: str) -> tuple[float, float]:
        limits = self.block.get_gain_range(0, *stage)
        return limits.minimum(), limits.maximum()

    def set_gain(self, gain: float, *stage: str) -> None:
        self.block.set_gain(0, *stage, gain)


def _tune(device: _Uhd | _Soapy, centre: float) -> float:
    """The range is checked first, since a driver may report back whatever it was asked for."""
    ranges = device.frequency_ranges()
    if ranges and not any(least <= centre <= most for least, most in ranges):
        reach = ", ".join(" to ".join(with_prefix(edge, "Hz") for edge in part) for part in ranges)
        raise ValueError(f"cannot reach {with_prefix(centre, 'Hz')}; its range is {reach}")
    return device.tune(centre)


def _set_antenna(device: _Uhd | _Soapy, name: str | None) -> None:
    if name is not None:
        device.set_antenna(_one_named("antenna", name, device.antennas))


def _set_gains(device: _Uhd | _Soapy, gains: dict[str, float], transmit: bool) -> None:
    if transmit:  # never at whatever gain the last program left behind
        for name in device.stages:
            device.set_gain(device.gain_range(name)[0], name)
    for name, gain in gains.items():
        stage = () if name == OVERALL else (_one_named("gain stage", name, device.stages),)
        least, most = device.gain_range(*stage)
        if not least <= gain <= most:
            raise ValueError(f"{name} gain {gain:g} dB is outside {least:g} to {most:g}".strip())
        device.set_gain(gain, *stage)


def _one_named(what: str, name: str, choices: list[str]) -> str:
    for choice in choices:
        if choice.lower() == name.lower():
            return choice
    raise ValueError(f"there is no {what} {name!r}; it has {', '.join(choices) or 'none'}")


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())
