"""A sound card as a radio, through GNU Radio's audio blocks."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from gnuradio import gr

from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import Radio

_HEARD_CHANNELS = 2  # if there is a choice; a plug device or a sound server offers any number
_BATCH_SECONDS = 0.04  # a card gives 10 ms at a time, and each wakes every block behind it
_USUAL_PERIODS, _PROMPT_PERIODS = 32, 8  # of those 10 ms, in a card's buffer

_ALSA_LIBRARY = "libasound.so.2"
_PLAYBACK, _CAPTURE, _NONBLOCK = 0, 1, 1


def open_sound_card(address: str, band: Band, *, transmit: bool, prompt: bool = False) -> Radio:
    """At the card's nearest rate, to and from which the signal is then resampled.

    If it must be `prompt`, the card gets a short buffer.
    """
    device = address.partition(":")[2]
    try:
        rate = nearest_rate(device, round(band.sample_rate), transmit)
        if rate < band.span:
            raise ValueError(
                f"{address} has a rate of {rate}, which is too low for {band}; "
                "lower --symbol-rate or --offset"
            )
        with _periods(_PROMPT_PERIODS) if prompt else nullcontext():
            card = (_Speaker if transmit else _Microphone)(device, rate)
    except RuntimeError as error:
        raise OSError(
            f"no sound card could be opened at {address} ({error}); "
            f"`{'aplay' if transmit else 'arecord'} -L` lists them, and plughw ones take any format"
        ) from error
    band = replace(band, sample_rate=rate, channels=1 if transmit else card.channels)
    channels = "one channel" if card.channels == 1 else f"{card.channels} channels"
    return Radio(address, card, transmit, band, f"rate {rate}, {channels}")


@contextmanager
def _periods(count: int) -> Iterator[None]:
    """gr-audio has only a preference for it, which it reads when a block is made."""
    preferences, key = gr.prefs(), ("audio_alsa", "nperiods")
    usual = preferences.get_long(*key, _USUAL_PERIODS)
    preferences.set_long(*key, count if usual == _USUAL_PERIODS else usual)
    try:
        yield
    finally:
        preferences.set_long(*key, usual)


class _Speaker(gr.hier_block2):
    """Plays the real part of its input on every channel."""

    def __init__(self, device: str, rate: int) -> None:
        from gnuradio import audio, blocks

        super().__init__("sound card", _complex_streams(1), _complex_streams(0))
        card, real = audio.sink(rate, device, True), blocks.complex_to_real()
        self.channels = max(card.input_signature().min_streams(), 1)
        self.nitems_read = card.nitems_read
        self.connect(self, real)
        for channel in range(self.channels):
            self.connect(real, (card, channel))


class _Microphone(gr.hier_block2):
    """Gives the channels interleaved, as the real parts of its output."""

    def __init__(self, device: str, rate: int) -> None:
        from gnuradio import audio, blocks

        super().__init__("sound card", _complex_streams(0), _complex_streams(1))
        card = audio.source(rate, device, True)
        offered = card.output_signature()
        self.channels = max(offered.min_streams(), min(offered.max_streams(), _HEARD_CHANNELS), 1)
        self.nitems_written = card.nitems_written
        batcher = blocks.streams_to_vector(gr.sizeof_float, self.channels)
        batcher.set_output_multiple(round(_BATCH_SECONDS * rate))
        for channel in range(self.channels):
            self.connect((card, channel), (batcher, channel))
        interleaved = blocks.vector_to_stream(gr.sizeof_float, self.channels)
        self.connect(batcher, interleaved, blocks.float_to_complex(), self)


def _complex_streams(count: int) -> gr.io_signature:
    return gr.io_signature(count, count, count * gr.sizeof_gr_complex)


def nearest_rate(device: str, rate: int, transmit: bool) -> int:
    """Asks ALSA for the card's own rate. Raises RuntimeError.

    gr-audio takes the nearest rate that a card has, and does not tell which. ALSA's plug layer
    would convert, but it rounds the ratio to whole periods, which can be thousands of ppm off.
    Other sound systems convert or refuse, so without ALSA it is `rate`.
    """
    if not (alsa := _alsa()):
        return rate
    preference = f"default_{'output' if transmit else 'input'}_device"
    name = os.fsencode(device or gr.prefs().get_string("audio_alsa", preference, "default"))
    pcm, nearest = ctypes.c_void_p(), ctypes.c_uint(rate)
    settings = ctypes.create_string_buffer(alsa.snd_pcm_hw_params_sizeof())
    stream = _PLAYBACK if transmit else _CAPTURE
    _check(alsa.snd_pcm_open(ctypes.byref(pcm), name, stream, _NONBLOCK))
    try:
        _check(alsa.snd_pcm_hw_params_any(pcm, settings))
        _check(alsa.snd_pcm_hw_params_set_rate_resample(pcm, settings, 0))
        _check(alsa.snd_pcm_hw_params_set_rate_near(pcm, settings, ctypes.byref(nearest), None))
    finally:
        alsa.snd_pcm_close(pcm)
    return nearest.value


def _alsa() -> ctypes.CDLL | None:
    """The library that gr-audio uses, if any."""
    from gnuradio import audio  # noqa: F401  (which loads it)

    if gr.prefs().get_string("audio", "audio_module", "auto") not in ("auto", "alsa"):
        return None
    try:
        return ctypes.CDLL(_ALSA_LIBRARY, os.RTLD_NOLOAD)
    except OSError:
        return None


def _check(status: int) -> None:
    if status < 0:
        raise RuntimeError(os.strerror(-status))
