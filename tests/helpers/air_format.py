"""A second transmitter, written from air-format.md alone. Its formats are frozen: only add."""

import itertools
import zlib

import numpy as np

MASK = 2**64 - 1


def mix(word):
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & MASK
    word = (word ^ word >> 27) * 0x94D049BB133111EB & MASK
    return word ^ word >> 31


def random_words(seed, stream):
    state = mix(mix(seed) + stream & MASK)
    return (mix(state + step * 0x9E3779B97F4A7C15 & MASK) for step in itertools.count(1))


def frame(frame_bytes, payload, sequence, length, piece=0, version=1):
    header = (
        bytes([version])
        + sequence.to_bytes(3, "big")
        + length.to_bytes(2, "big")
        + piece.to_bytes(2, "big")
    )
    body = (header + payload).ljust(frame_bytes - 4, b"\0")
    crc = zlib.crc32(body)
    mask = itertools.chain.from_iterable(
        word.to_bytes(8, "big") for word in random_words(crc, 1003)
    )
    return bytes(byte ^ next(mask) for byte in body) + crc.to_bytes(4, "big")


def frames(frame_bytes, pdu, sequence=0):
    room = frame_bytes - 12
    content = pdu if len(pdu) <= room else pdu + zlib.crc32(pdu).to_bytes(4, "big")
    return [
        frame(frame_bytes, content[start:][:room], (sequence + piece) % 2**24, len(pdu), piece)
        for piece, start in enumerate(range(0, max(len(content), 1), room))
    ]


def leb128(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + leb128(number // 128)


def shared_frames(frame_sizes, pdus, sequence=0):
    """Version 2. It takes as many of the sizes as it needs."""
    content = b"".join(leb128(len(pdu)) + pdu for pdu in pdus)
    length, made = len(content), []
    for piece, size in enumerate(frame_sizes):
        if piece == 0 and length > size - 12:
            content += zlib.crc32(content).to_bytes(4, "big")
        made.append(frame(size, content[: size - 12], (sequence + piece) % 2**24, length, piece, 2))
        if not (content := content[size - 12 :]):
            return made
    raise ValueError("too few frames")


def qpsk(number):
    return complex(1 - (number & 2), 1 - 2 * (number & 1)) / np.sqrt(2)


def sync_word(rate):
    words, word = random_words(0, 1001), []
    for _ in range(1 if rate >= 0.75 else 2 if rate >= 0.375 else 4):
        block = [qpsk(index) for index in range(128)]
        for index in range(127, 0, -1):
            other = next(words) % (index + 1)
            block[index], block[other] = block[other], block[index]
        word = block + word
    return word


def symbols(code, frame):
    bits = np.zeros(code.message_bits, np.uint8)
    bits[: 8 * len(frame)] = np.unpackbits(np.frombuffer(frame, np.uint8))
    half = [qpsk(int(code.fingerprint[:16], 16) >> 62 - 2 * index) for index in range(32)]
    count = 2 * -(-code.length // 128)
    pairs = map(qpsk, itertools.islice(random_words(0, 1002), count // 2))
    pilots = [sign * pilot for pilot in pairs for sign in (1, -1)]
    places = [(index + 1) * code.length // count for index in range(count)]
    body = np.insert(code.encode(bits), places, pilots)
    return np.concatenate([sync_word(code.rate), half, np.negative(half), body])


def pulse(sps):
    time = np.arange(-8 * sps, 8 * sps + 1) / sps
    quarter = np.pi * time / 4
    return (
        0.75 * np.sinc(0.75 * time)
        + 0.25 * np.cos(np.pi * time + np.pi / 4) * np.sinc(quarter / np.pi + 0.25)
        + 0.25 * np.cos(np.pi * time - np.pi / 4) * np.sinc(quarter / np.pi - 0.25)
    )


def burst(code, frame, sps, backoff_db):
    sent = symbols(code, frame)
    impulses = np.zeros((len(sent) + 16) * sps, complex)
    impulses[: len(sent) * sps : sps] = sent
    samples = np.convolve(impulses, pulse(sps)) * 10 ** (-backoff_db / 20)
    return samples / np.maximum(np.abs(samples), 1)
