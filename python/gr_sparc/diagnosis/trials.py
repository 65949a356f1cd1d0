"""Keeps an excerpt of a recording, and tries other settings on it when little has decoded."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gr_sparc.diagnosis import spectrum
from gr_sparc.radio.band import MISTUNING, Band
from gr_sparc.radio.conditioning import without_wild_samples
from gr_sparc.radio.receiving.receiver import Receiver
from gr_sparc.recordings.guessing import WORD_BYTES, likeliest_reading, telling_part
from gr_sparc.recordings.samples import Reading, Samples

_STRETCH_BYTES = 12 << 20  # a burst of the default preset at 9600 Bd, as a HackRF records it
_STRIDE = 61  # words, of which one is measured

_TRIAL_SYMBOLS = 100_000  # two of the longest preset's bursts
_CLEARLY = 1.25  # times as many packets
_ANALYSED_SAMPLES = 1 << 21
_RIPPLE_ERROR = 1e-3  # of its rate, which the gaps between bursts shift a little
_WIDTH_ERROR = 0.12
_CRYSTAL_PPM = 200  # a larger clock offset means that the symbol rate was rounded too far


@dataclass
class _Stretch:
    start: int
    energy: float = 0.0
    pieces: list[bytes] = field(default_factory=list)


class Excerpt:
    """The loudest stretch of a recording's bytes. One thread may `add` while another reads."""

    def __init__(self, given: Reading) -> None:
        self.given = given
        self.likeliest: Reading | None = None  # until there has been more than silence
        self._position = 0
        self._loudest, self._current = _Stretch(0), _Stretch(0)

    def add(self, piece: bytes) -> None:
        whole_words = memoryview(piece)[-self._position % WORD_BYTES :]
        self._position += len(piece)
        if self.likeliest is None and (part := telling_part(bytes(whole_words))):
            self.likeliest = likeliest_reading(part, self.given)
        self._current.pieces.append(piece)
        self._current.energy += _energy(whole_words, self.likeliest or self.given)
        if self._position - self._current.start >= _STRETCH_BYTES:
            self._loudest, self._current = self._better(), _Stretch(self._position)

    @property
    def seems_misread(self) -> bool:
        return self.likeliest not in (None, self.given)

    def samples(self, reading: Reading) -> Samples:
        stretch = self._better()
        data = b"".join(stretch.pieces)[-stretch.start % WORD_BYTES :]
        return next(reading.aligned().blocks([data]), np.empty(0, np.complex64))

    def _better(self) -> _Stretch:
        return max(self._current, self._loudest, key=lambda stretch: stretch.energy)


def _energy(data: memoryview, reading: Reading) -> float:
    data = data[reading.aligned().skip :]
    words = np.frombuffer(data, np.uint8, len(data) // WORD_BYTES * WORD_BYTES)
    values = reading.sample_type.decode(words.reshape(-1, WORD_BYTES)[::_STRIDE].tobytes())
    with np.errstate(all="ignore"):
        power = np.abs(values[np.isfinite(values)]).astype(float) ** 2
    return float(power.mean()) * len(data) if len(power) else 0.0


@dataclass(frozen=True)
class Settings:
    reading: Reading
    band: Band


@dataclass(frozen=True)
class Verdict:
    signal: spectrum.Signal | None
    given: Settings
    settings: Settings  # the likeliest
    decodes: bool  # whether more packets came with them than with those given


class _Merit(NamedTuple):
    packets: int
    upright: bool  # I and Q are not swapped
    exact_rate: bool  # the receiver also follows a rate that is a little off
    total_snr_db: int


def try_other_settings(excerpt: Excerpt, band: Band, receiver: Receiver) -> Verdict:
    reading = excerpt.likeliest or excerpt.given
    samples = _loudest(excerpt.samples(reading), _ANALYSED_SAMPLES)
    signal = spectrum.strongest(samples) if len(samples) >= spectrum.SNAPSHOT_SAMPLES else None
    bands = list(_other_bands(samples, signal, band))
    given = Settings(excerpt.given, band)
    guesses = [given, *(Settings(each, band) for each in _pairings(reading))]
    if not (signal and signal.resolved) and (faint := spectrum.modulated(samples)):
        guesses += [Settings(reading, each) for each in _other_bands(samples, faint, band)]
    guesses += [Settings(reading, each) for each in bands]
    trials = {guess: _trial(excerpt, guess, receiver) for guess in dict.fromkeys(guesses)}
    best = max(trials, key=lambda guess: trials[guess])
    # Another sample type is only tried if the bytes already speak for it.
    margin = _CLEARLY if best.reading.sample_type == given.reading.sample_type else 1
    if trials[best].packets > margin * trials[given].packets:
        return Verdict(signal, given, best, decodes=True)
    return Verdict(signal, given, Settings(reading, bands[0] if bands else band), decodes=False)


def _pairings(reading: Reading) -> list[Reading]:
    """The ways to tell which I goes with which Q."""
    from_q = replace(reading, skip=reading.skip + reading.sample_type.size // 2).aligned()
    return [reading, from_q, *(replace(reading, q_delay=delay) for delay in (1, -1, 2, -2))]


def _other_bands(samples: Samples, signal: spectrum.Signal | None, band: Band) -> Iterator[Band]:
    if len(samples) < spectrum.SNAPSHOT_SAMPLES or signal and not signal.resolved:
        return
    if ripple := spectrum.symbol_rate(samples, signal):
        estimate, error = ripple * band.sample_rate, _RIPPLE_ERROR + 1 / ripple / len(samples)
    elif signal:
        estimate, error = signal.width * band.sample_rate / spectrum.PULSE_WIDTH, _WIDTH_ERROR
    else:
        return
    # People choose round numbers.
    rounded = (float(f"{estimate:.{digits}g}") for digits in range(1, 6 if ripple else 3))
    for rate in dict.fromkeys((band.symbol_rate, *rounded)):
        if abs(rate / estimate - 1) > error:
            continue
        offset = band.offset
        if (
            signal
            and abs((centre := signal.centre * band.sample_rate) - offset) > MISTUNING * rate / 2
        ):
            offset = round(centre, -math.floor(math.log10(rate / 30)))
        with suppress(ValueError):  # it does not fit the sample rate
            yield replace(band, symbol_rate=rate, offset=offset)


def _trial(excerpt: Excerpt, guess: Settings, receiver: Receiver) -> _Merit:
    length = round(_TRIAL_SYMBOLS * guess.band.sample_rate / guess.band.symbol_rate)
    blocks = iter([_loudest(excerpt.samples(guess.reading), length)])
    events = Receiver(receiver.codes, receiver.decoder_keywords).from_samples(blocks, guess.band)
    heard = list(filter(None, events))
    packets = [event for event in heard if event.name == "packet"]
    return _Merit(
        len(packets),
        all(event.name != "swapped_iq" for event in heard),
        all(abs(event.clock_ppm or 0) < _CRYSTAL_PPM for event in packets),
        round(sum(event.snr_db or 0 for event in packets)),
    )


def _loudest(samples: Samples, length: int) -> Samples:
    samples, step = without_wild_samples(samples), length // 8
    if len(samples) <= length + step:
        return samples[:length]
    rows = samples[: len(samples) // step * step].reshape(-1, step)
    with np.errstate(all="ignore"):
        start = step * int(np.convolve(np.abs(rows).sum(axis=1), np.ones(8), "valid").argmax())
    return samples[start : start + length]
