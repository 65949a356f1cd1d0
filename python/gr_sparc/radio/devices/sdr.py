"""Opens a software-defined radio by its address, and sets it up for a signal."""

import logging
import math
import re
from dataclasses import replace

from gr_sparc.radio.band import MAX_RATIO, Band
from gr_sparc.radio.devices import EXAMPLES, Radio
from gr_sparc.radio.devices.drivers import (
    DRIVER_ERRORS,
    Driver,
    Soapy,
    Uhd,
    is_hackrf,
    is_lime,
    is_rtl_sdr,
    one_named,
)
from gr_sparc.radio.devices.gains import describe_gains, set_gains, turn_down
from gr_sparc.radio.devices.planning import (
    Range,
    Ranges,
    Request,
    choose_bandwidth,
    choose_offset,
    choose_rate,
    contains,
    even_division,
)
from gr_sparc.radio.running import prepare_for_threads
from gr_sparc.support.units import with_prefix

_HINTS = {
    "uhd": "check that uhd_find_devices lists it and that no other program has it open",
    "soapy": "check that SoapySDRUtil --find lists it, that its driver module is installed "
    "(for a HackRF: soapysdr-module-hackrf) and that no other program has it open",
}
_NO_CHANNEL = "Unsupported number of channels"  # gr-soapy's words
_HACKRF_LOWEST_HERTZ = 100e3  # its driver says 0, and would take --freq 915 without a word
# When a write that straddles two buffers times out, SoapyHackRF 0.3.3 sends its first part twice.
_HACKRF_BUFFER = 131_072
_LIME_BUFFER = 2040  # at low rates LimeSuite waits for two whole packets
_MOST_ROUNDING = 0.25  # of a frequency, in sample rates; more would not be made up for


def open_sdr(
    address: str, request: Request, *, transmit: bool, beside: Radio | None = None
) -> Radio:
    """Nothing is sent or received until the block runs in a flowgraph.

    `beside` is a receiver that is open but does not run yet, and may be the same device.
    """
    if beside:
        _check_both_roles(beside, address)
    kind, _, arguments = address.partition(":")
    kind = kind.lower()
    if not arguments.strip(", "):
        raise ValueError(f"{address!r} names no device; say which, as in {EXAMPLES[kind]}")
    prepare_for_threads()
    try:
        driver = (Uhd if kind == "uhd" else Soapy)(arguments, transmit)
    except DRIVER_ERRORS as error:
        if _NO_CHANNEL in str(error):
            raise ValueError(f"{address} cannot {'transmit' if transmit else 'receive'}") from error
        raise OSError(
            f"no device could be opened at {address} ({_one_line(error)}); {_HINTS[kind]}"
        ) from error
    try:
        return set_up(driver, address, request, transmit, beside)
    except DRIVER_ERRORS as error:
        raise ValueError(f"{address}: {_one_line(error)}") from error


def set_up(
    driver: Driver, address: str, request: Request, transmit: bool, beside: Radio | None = None
) -> Radio:
    """Drivers round rates and frequencies. What they leave over is made up for in software."""
    if transmit:
        turn_down(driver)  # first of all: a Pluto's oscillator leaks as soon as it is tuned
    if beside and _may_share_clock(driver, address, beside):
        # Any other rate would change the receiver's. With its sps, the ratio suits us as well.
        rate = driver.set_rate(beside.band.sample_rate)
        request = replace(request, sps=beside.band.sps)
    else:
        rate = _set_rate(driver, address, request)
    bandwidth = _set_bandwidth(driver, request, rate)
    reach = _reach(driver)
    centre = request.frequency - choose_offset(request, rate, bandwidth, reach)
    centre = _tune(driver, centre, rate, reach)
    band = Band(
        rate,
        request.symbol_rate,
        request.sps,
        round(request.frequency - centre),
        search=request.search,
    )
    _check_filter(band, bandwidth)
    if request.antenna is not None:
        driver.set_antenna(one_named("antenna", request.antenna, driver.antennas))
    set_gains(driver, request.gains, transmit)
    settings = (
        f"rate {with_prefix(rate, 'sps')}, frequency {with_prefix(centre, 'Hz')}, "
        f"bandwidth {with_prefix(bandwidth, 'Hz') if bandwidth < math.inf else 'unknown'}, "
        f"antenna {driver.antenna() or 'unnamed'}, gain {describe_gains(driver)}"
    )
    hackrf, lime = is_hackrf(driver), is_lime(driver)
    # gr-soapy's length tag is of no use: if a burst's first write fails, the sink drops all of it
    # as if it had been sent. Nor does a Pluto, LimeSDR or HackRF switch off at a burst's end.
    tags_bursts = isinstance(driver, Uhd)
    if transmit and not tags_bursts:
        settings += f"; its oscillator leaks at {with_prefix(centre, 'Hz')}, between packets too"
    return Radio(
        address,
        driver.block,
        transmit,
        band,
        settings,
        buffer_samples=_HACKRF_BUFFER if hackrf else _LIME_BUFFER if lime else 1,
        half_duplex=hackrf,
        full_duplex=not (hackrf or is_rtl_sdr(driver)),
        rates=driver.rates(),
        rests=tags_bursts or hackrf or lime,
        tags_bursts=tags_bursts,
    )


def _may_share_clock(transmitter: Driver, address: str, receiver: Radio) -> bool:
    """Addresses cannot tell, since one device has many. So the receiver's rate is taken if the
    two look alike, or if it suits the transmitter anyway."""
    rate, rates = receiver.band.sample_rate, transmitter.rates()
    suits = contains(rates, rate) and rate <= _preferred_rates(transmitter, address)[1]
    alike = rates == receiver.rates
    return receiver.full_duplex and not is_hackrf(transmitter) and (alike or suits)


def _check_both_roles(receiver: Radio, address: str) -> None:
    both = (receiver.address, address)
    serials = {found[1] for each in both if (found := re.search(r"serial=(\w+)", each))}
    alike = address == receiver.address or "hackrf" in address.lower()
    if receiver.half_duplex and alike and len(serials) < 2:
        raise ValueError(
            "a HackRF cannot receive while it sends, and this modem does not switch it; give only "
            "--from or --to, or name two devices by their serial="
        )


def _set_rate(driver: Driver, address: str, request: Request) -> float:
    """At an odd division of its clock a USRP runs only its CIC filter, which droops by 3 dB."""
    rate = driver.set_rate(choose_rate(request, driver.rates(), _preferred_rates(driver, address)))
    if not (even := even_division(rate, driver.clock())):
        return rate
    if request.sample_rate is None and even <= MAX_RATIO * request.symbol_rate * request.sps:
        return driver.set_rate(even)
    logging.getLogger(__name__).warning(
        "%s is an odd division of the radio's clock, at which a USRP's filter droops; "
        "--rate %.0f is even",
        with_prefix(rate, "sps"),
        even,
    )
    return rate


def _tune(driver: Driver, centre: float, rate: float, reach: Ranges) -> float:
    if not contains(reach, centre):  # first, since a driver may report whatever it was asked for
        parts = (" to ".join(with_prefix(edge, "Hz") for edge in part) for part in reach)
        raise ValueError(
            f"cannot reach {with_prefix(centre, 'Hz')}; its range is {', '.join(parts)}"
        )
    reported = driver.set_frequency(centre)
    if abs(reported - centre) > _MOST_ROUNDING * rate:  # a Pluto refuses without a word
        raise ValueError(
            f"it did not tune to {with_prefix(centre, 'Hz')}, and is at "
            f"{with_prefix(reported, 'Hz')}; choose a --freq that this hardware can reach"
        )
    return reported


def _preferred_rates(driver: Driver, address: str) -> Range:
    """Drivers list more rates than their devices are good at."""
    if is_hackrf(driver):
        return 8e6, 20e6  # its converter is not specified below that, and its filter is too wide
    if is_rtl_sdr(driver):
        return 1e6, 2.4e6  # an RTL-SDR drops samples above that
    if "pluto" in address.lower():
        return 1e6, 4e6  # about what its USB 2 link sustains
    return 1e6, 8e6  # below, there is no room beside the DC spike; above, USB 2 is full


def _set_bandwidth(driver: Driver, request: Request, rate: float) -> float:
    """Infinite if the device tells of no filter."""
    offered, standing = driver.bandwidths(), driver.standing_bandwidth()
    wanted = choose_bandwidth(request, rate, offered)
    if request.bandwidth is None and (standing >= wanted or not offered):
        return standing or math.inf
    reported = driver.set_bandwidth(wanted)
    return reported if reported > 0 else math.inf


def _reach(driver: Driver) -> Ranges:
    lowest = _HACKRF_LOWEST_HERTZ if is_hackrf(driver) else -math.inf
    return [(max(least, lowest), most) for least, most in driver.frequencies()]


def _check_filter(band: Band, bandwidth: float) -> None:
    if band.span > bandwidth:
        raise ValueError(
            f"{band} lies outside the analogue filter: it needs {with_prefix(band.span, 'Hz')}, "
            f"and the filter is {with_prefix(bandwidth, 'Hz')} wide; raise --rate or "
            "--bandwidth, lower --offset or --symbol-rate, or leave them out"
        )


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())
