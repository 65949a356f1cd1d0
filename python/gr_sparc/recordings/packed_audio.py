"""FLAC, Ogg, Opus, MP3 and the other audio that libsndfile decodes, by way of `soundfile`."""

import io
import logging
import os
import re
import shlex
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NoReturn

from gr_sparc.recordings import names
from gr_sparc.recordings.inputs import Input, Inputs
from gr_sparc.recordings.pipes import is_pipe
from gr_sparc.recordings.recording import Description, Recording
from gr_sparc.recordings.samples import RAW_TYPES, AudioType, SampleType
from gr_sparc.support.distribution import optional_package

DECODED_TYPE = RAW_TYPES["cf32"]
# The second line of each is what only ffmpeg reads. Those are known so that the refusal can say so.
SUFFIXES = (
    *("flac", "ogg", "oga", "opus", "mp3", "aif", "aiff", "au", "caf", "w64"),
    *("m4a", "mp4", "aac", "mov", "3gp", "webm", "mkv", "mka", "wma", "amr"),
)
_MARK = re.compile(
    rb"fLaC|OggS\0|ID3[\2-\4]\0|\xff.{12,35}(Xing|Info)|FORM....AIF|\.snd\0|caff\0|riff\.|RIFX"
    rb"|....ftyp|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|#!AMR",
    re.DOTALL,
)
_READ_FRAMES = 4096  # a read that meets damage gives none of them
_TAG_BYTES = 512  # may follow the sound
_LONG_TAG = re.compile(rb"APETAGEX|LYRICSBEGIN|ID3 ")
_UNKNOWN_FRAMES = 2**63 - 1


def recognises(head: bytes) -> bool:
    return bool(_MARK.match(head))


def read(source: Input, inputs: Inputs, audio: bool = False) -> Recording:
    soundfile, file = _soundfile(), _as_file(source, inputs)

    class Forwards(soundfile.SoundFile):  # type: ignore[misc,name-defined]
        def seekable(self) -> bool:
            return False  # or it seeks after each read, which upsets the lossy decoders

    try:
        sound = inputs.enter_context(Forwards(os.dup(file.fileno())))
    except soundfile.SoundFileError:
        hint = "if it holds I and Q, leave out --audio, or else " if audio else ""
        raise ValueError(
            f"{source.name} is not a WAV file, nor readable as FLAC, Ogg, Opus or MP3; "
            f"{hint}{conversion(source)}"
        ) from None
    sample_type = in_channels(source.name, DECODED_TYPE, sound.channels, audio)
    centres = names.description_in(source.path).centres
    inferred = names.inferences("the name", Description(centres=centres))
    description = Description(sound.samplerate, centres)
    return Recording(source.name, _frames(source, sound, file), sample_type, description, inferred)


def create(path: Path, *_settings: object) -> NoReturn:
    raise ValueError(f"files such as {path} are only read; write a .wav file, and convert that")


def decoded_blocks(
    source: Input, data: Iterator[bytes], block_bytes: int, header: Callable[[int], bytes]
) -> Iterator[bytes]:
    """The packed samples of a WAV file. Each run of whole blocks is made a file of its own."""
    soundfile, rest = _soundfile(), b""
    for piece in data:
        rest += piece
        if size := len(rest) - len(rest) % block_bytes:
            file, rest = io.BytesIO(header(size) + rest[:size]), rest[size:]
            try:
                yield soundfile.read(file, dtype="float32")[0].tobytes()
            except soundfile.SoundFileError:
                raise ValueError(f"{source.name} cannot be decoded; {conversion(source)}") from None


def in_channels(name: str, stored: SampleType, channels: int, audio: bool) -> SampleType:
    """What the channels of a sound file are: audio, or I and Q."""
    if audio:
        return AudioType(stored.kind, stored.bits, channels=channels)
    if channels == 1:
        raise ValueError(
            f"{name} is mono, so real-valued, and the receiver needs complex samples; "
            "give --audio for a sound card's signal, or record baseband in stereo, "
            "with I on the left and Q on the right"
        )
    if channels != 2:
        raise ValueError(f"{name} has {channels} channels; keep only the two that are I and Q")
    return stored


def conversion(source: Input) -> str:
    """Ends a refusal."""
    path, first = Path(source.name), ""
    if not _is_plain_file(source):
        path, first = Path("sound"), "save it uncompressed as the file 'sound', and "
    # To ffmpeg, a dash starts an option and a colon ends a protocol.
    prefix = "./" if re.match(r"-|[^/]*:", str(path)) else ""
    files = f"{prefix}{path}", f"{prefix}{path.with_suffix('')}-pcm.wav"
    return f"{first}convert it with: ffmpeg -i {shlex.join(files)}"


def _frames(source: Input, sound: Any, file: IO[bytes]) -> Iterator[bytes]:
    """libsndfile stops at damage and at a second file, often with no error. What it left tells."""
    left = sound.frames
    try:
        while len(frames := sound.read(min(left, _READ_FRAMES), "float32")):
            left -= len(frames)
            yield frames.tobytes()
    except _soundfile().SoundFileError:
        logging.getLogger(__name__).warning("%s breaks off before its end", source.name)
    rest = os.read(file.fileno(), _TAG_BYTES + 1)
    # It steps over a hole in Ogg, whose length is that of the last page that is really there.
    holed = sound.format == "OGG" and sound.frames != _UNKNOWN_FRAMES and left > _READ_FRAMES
    if holed or len(rest) > _TAG_BYTES and not _LONG_TAG.search(rest):
        raise ValueError(
            f"only {(sound.frames - left) / sound.samplerate:.1f} s of {source.name} could be "
            "decoded; it may be damaged, or joined to another file. Read joined files one by one, "
            f"or else {conversion(source)}"
        )


def _as_file(source: Input, inputs: Inputs) -> IO[bytes]:
    """libsndfile has to seek."""
    if _is_plain_file(source):
        return inputs.enter_context(Path(source.name).open("rb"))
    if is_pipe(Path(source.name)):
        logging.getLogger(__name__).warning(
            "%s is compressed audio, which is decoded only once the pipe has ended; to hear it "
            "as it comes, pipe it through: ffmpeg -i - -f wav -",
            source.name,
        )
    copy = inputs.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    copy.writelines(source.stream.pieces())
    copy.seek(0)
    return copy


def _is_plain_file(source: Input) -> bool:
    return not source.compressed and not is_pipe(Path(source.name))


def _soundfile() -> Any:
    return optional_package("soundfile", "compressed audio needs")
