"""`gr-sparc modem --audio` beside codec2's data modes, on HF channels and in a room.

It needs Debian's libcodec2-dev. The SNR is a burst's mean power over the noise in 3 kHz, or in the
rows that say so its peak envelope power. Name rows to measure only those.
"""

import ctypes
import json
import subprocess
import sys
import tempfile
from base64 import b64decode, b64encode
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.io import wavfile

from benchmarks.common.stored import Stored
from gr_sparc import Code, link
from gr_sparc.radio.band import AUDIO_SYMBOL_RATE
from gr_sparc.radio.resampling import FILTER_SYMBOLS

Audio = NDArray[np.float64]
RATE, PACKETS, SEED = 8000, 50, 2026
SNRS_DB, PEAK_SNRS_DB = (-4, 0, 6, 15), (0, 4, 8, 14)
GAP = RATE // 2


def watterson(delay: float, spread: float) -> Callable[[Audio, np.random.Generator], Audio]:
    """Two equal paths, `delay` seconds apart. `spread` is twice the deviation of their Doppler."""

    def channel(audio: Audio, rng: np.random.Generator) -> Audio:
        analytic, coarse = signal.hilbert(audio), np.arange(0, len(audio) + 80, 80)

        def path(late: int) -> Audio:
            turns = np.outer(coarse / RATE, rng.normal(0, spread / 2, 32))
            gain = np.exp(2j * np.pi * turns) @ rng.normal(0, 128**-0.5, 64).view(complex)
            return (np.roll(analytic, late) * np.interp(np.arange(len(audio)), coarse, gain)).real

        return path(0) + path(round(delay * RATE))

    return channel


def room(audio: Audio, rng: np.random.Generator) -> Audio:
    """Reverberation of 0.3 s, 6 dB below the direct sound: a speaker at about half a metre."""
    response = rng.normal(size=GAP) * 10 ** (-3 * np.arange(GAP) / RATE / 0.3)
    response[:16] = 0
    response *= np.sqrt(0.2) / np.linalg.norm(response)
    response[0] = np.sqrt(0.8)
    return signal.fftconvolve(audio, response)[: len(audio)]


CHANNELS = {
    "white": lambda audio, _: audio,
    "good": watterson(0.5e-3, 0.1),
    "poor": watterson(2e-3, 1.0),
    "room": room,
}


class Sparc:
    def __init__(self, preset: str, backoff: str = "10") -> None:
        self.preset, self.size = preset, link.payload_bytes(Code.preset(preset))
        self.flags = f"--rate {RATE} --preset {preset} --backoff {backoff} --tx-delay 0"

    def bursts(self, packets: list[bytes]) -> list[Audio]:
        seconds = link.burst_samples(Code.preset(self.preset), 2) / 2 / AUDIO_SYMBOL_RATE
        lines = "".join(json.dumps({"base64": b64encode(each).decode()}) + "\n" for each in packets)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "sent.wav")
            self._modem(f"--to {path} {self.flags}", lines)
            audio = wavfile.read(path)[1].astype(float)
        # The modem may have paused between two bursts, so each is found by its first loud sample.
        bursts, loud, end = [], np.flatnonzero(abs(audio) > 300), 0
        for _ in packets:
            start = loud[np.searchsorted(loud, end)] - FILTER_SYMBOLS
            end = start + round(seconds * RATE) - FILTER_SYMBOLS
            bursts.append(audio[start:end])
        return bursts

    def receive(self, audio: NDArray[np.int16]) -> set[bytes]:
        with tempfile.NamedTemporaryFile(suffix=".wav") as file:
            wavfile.write(file.name, RATE, audio)
            lines = self._modem(f"--from {file.name}", "").splitlines()
        return {b64decode(json.loads(line)["base64"]) for line in lines}

    @staticmethod
    def _modem(flags: str, lines: str) -> str:
        command = [sys.executable, "-m", "gr_sparc", "modem", "--audio", "--packets", "json"]
        return subprocess.run(
            command + flags.split(), input=lines, text=True, capture_output=True, check=True
        ).stdout


class Codec2:
    """One frame a burst, with the mode's own defaults, as FreeDATA sends them."""

    def __init__(self, mode: int) -> None:
        self.mode, self.library = mode, ctypes.CDLL("libcodec2.so")
        self.library.freedv_open.restype = ctypes.c_void_p
        self.size = self.library.freedv_get_bits_per_modem_frame(self._open()) // 8 - 2

    def _open(self) -> ctypes.c_void_p:
        modem = ctypes.c_void_p(self.library.freedv_open(self.mode))
        self.library.freedv_set_frames_per_burst(modem, 1)
        return modem

    def bursts(self, packets: list[bytes]) -> list[Audio]:
        library, modem, out = self.library, self._open(), np.zeros(10 * RATE, np.int16)

        def burst(packet: bytes) -> Audio:
            check = library.freedv_gen_crc16(packet, len(packet)) & 0xFFFF
            end = library.freedv_rawdatapreambletx(modem, out.ctypes)
            library.freedv_rawdatatx(modem, out[end:].ctypes, packet + check.to_bytes(2, "big"))
            end += library.freedv_get_n_tx_modem_samples(modem)
            end += library.freedv_rawdatapostambletx(modem, out[end:].ctypes)
            return out[:end].astype(float)

        return [burst(packet) for packet in packets]

    def receive(self, audio: NDArray[np.int16]) -> set[bytes]:
        modem, frame = self._open(), ctypes.create_string_buffer(self.size + 2)
        heard, start = set(), 0
        while start + (count := self.library.freedv_nin(modem)) <= len(audio):
            if self.library.freedv_rawdatarx(modem, frame, audio[start:].ctypes):
                heard.add(frame.raw[: self.size])
            start += count
        return heard


def delivered(
    modem: Sparc | Codec2,
    packets: list[bytes],
    bursts: list[Audio],
    power: float,
    channel: str,
    snr_db: float,
) -> int:
    """Each burst meets a channel of its own."""
    rng = np.random.default_rng([SEED, snr_db + 100])
    audio = np.concatenate([CHANNELS[channel](np.pad(each, GAP), rng) for each in bursts])
    audio = np.pad(audio, 2 * RATE)
    audio += rng.normal(0, np.sqrt(power * 10 ** (-snr_db / 10) * RATE / 2 / 3000), len(audio))
    return len(
        modem.receive((3000 * audio / audio.std()).clip(-32767, 32767).astype(np.int16))
        & set(packets)
    )


def measure(modem: Sparc | Codec2, by_peak: bool) -> dict[str, Any]:
    rng = np.random.default_rng(SEED)
    packets = [rng.bytes(modem.size) for _ in range(PACKETS)]
    bursts = modem.bursts(packets)
    mean = float(np.mean(np.concatenate(bursts) ** 2))
    peak = float(
        np.median([abs(signal.hilbert(np.pad(each, GAP))).max() for each in bursts]) ** 2 / 2
    )
    row: dict[str, Any] = {"bytes": modem.size, "seconds": round(len(bursts[0]) / RATE, 2)}
    power, snrs_db = (peak, PEAK_SNRS_DB) if by_peak else (mean, SNRS_DB)
    for channel in ("white", "poor") if by_peak else CHANNELS:
        row[channel] = [delivered(modem, packets, bursts, power, channel, snr) for snr in snrs_db]
    return row | {"peak over mean, dB": round(10 * np.log10(peak / mean), 1)}


def main() -> None:
    stored = Stored("audio.json", seed=SEED, packets=PACKETS, snrs_db=list(SNRS_DB))
    rivals = {"DATAC1": Codec2(10), "DATAC3": Codec2(12), "DATAC0": Codec2(14)}
    by_mean = (
        "ortho-1.6-1242",
        "ortho-0.8-1242",
        "ortho-0.8-128",
        "clip-0.25-128",
        "ortho-0.25-32",
    )
    by_peak = ("clip-1.6-1242", "clip-0.8-1242", "clip-0.25-128", "clip-0.25-32")
    modems: dict[str, Sparc | Codec2] = {name: Sparc(name) for name in by_mean}
    modems |= rivals
    modems |= {f"{name}, by peak": Sparc(name, "auto") for name in by_peak}
    modems |= {f"{name}, by peak": modem for name, modem in rivals.items()}
    for name in sys.argv[1:] or modems:
        row = stored.get(name) or stored.put(name, measure(modems[name], "peak" in name))
        print(name, row, flush=True)


if __name__ == "__main__":
    main()
