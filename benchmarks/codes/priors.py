"""What priors gain, and whether `ok` and the LLRs can be trusted with them."""

from collections import Counter
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from benchmarks.codes.soft_output import frames
from benchmarks.common.stored import Stored
from gr_sparc import Code, Decoder

SEED, SHORT_FRAMES, LONG_FRAMES, SETTLING = 2028, 250, 50, 15
GAIN_DB, GAIN_FRAMES = 1.7, 500

Chance = np.random.Generator
Inform = Callable[[np.ndarray, Chance], np.ndarray]


def scattered(share: float) -> Inform:
    return lambda bits, random: (random.random(bits.shape) < share) * (30 - 60.0 * bits)


def leading(share: float) -> Inform:
    return lambda bits, _: (np.arange(bits.shape[-1]) < share * bits.shape[-1]) * (30 - 60.0 * bits)


def noisy(mean: float) -> Inform:
    return lambda bits, random: random.normal(mean * (1 - 2.0 * bits), np.sqrt(2 * mean))


# The share of the message that they give away, the priors, and whether the samples fade.
PRIORS = {
    "no priors": (0.0, scattered(0), False),
    **{f"{100 * s:.0f} % known": (s, scattered(s), False) for s in (0.3, 0.7, 0.9, 0.99)},
    "the first 90 % known": (0.9, leading(0.9), False),
    "soft priors worth 90 %": (0.9, noisy(7.7), False),
    "97 % known, with fading": (0.97, scattered(0.97), True),
}


def decoders() -> dict[str, Decoder]:
    presets = (
        *("clip-0.25-32", "clip-0.8-32", "clip-0.8-128", "clip-1.6-128", "clip-1.6-1242"),
        *("ortho-0.25-32", "ortho-0.8-32", "ortho-0.8-128", "ortho-1.6-128", "ortho-3-128"),
        *("ortho-1.6-1242", "ortho-3-1242", "soft-0.8-128", "soft-3-128", "standard", "short"),
    )
    short = Code.preset("short")
    return {name: Decoder(Code.preset(name)) for name in presets} | {
        "short, amp": Decoder(short, "amp"),
        "short, bit-list": Decoder(short, "bit-list"),
        "short, dft, again": Decoder(short.replace(matrix="dft"), "bit-list", again=True),
        "short, circulant": Decoder(short.replace(matrix="circulant")),
        "short, coupled": Decoder(short.replace(coupling=(2, 6))),
        "plain": Decoder(short.replace(crc=None)),
        "plain layers": Decoder(Code(128, 8, rate=0.625, psk=4, matrix="orthogonal")),
    }


def waterfall(decoder: Decoder, share: float, inform: Inform, fading: bool) -> dict[str, float]:
    """Counts frames around the Eb/N0 where two in three are right, which a staircase follows."""
    code, random, counts = decoder.code, np.random.default_rng(SEED), Counter[str]()
    width = min(3, 12 / np.sqrt(code.message_bits * (1 - share)))  # of the waterfall, in dB
    centre = 2 + 10 * np.log10(1 - share)
    for frame in range(-SETTLING, SHORT_FRAMES if code.message_bits < 2000 else LONG_FRAMES):
        bits = random.integers(0, 2, code.message_bits)
        weights = random.exponential(size=code.length) if fading else None
        variance = code.noise_variance(centre + width * random.uniform(-1.5, 1.5))
        deviation = np.sqrt(variance / 2 / (1 if weights is None else weights))
        received = code.encode(bits) + deviation * random.normal(size=2 * code.length).view(complex)
        priors = inform(bits, random)
        result = decoder.decode(
            received, weights=weights, priors=priors if share else None, soft=True
        )
        wrong = result.bits != bits
        centre += max(width / 10, -frame / 10) * (2 if wrong.any() else -1)
        if frame < 0:
            continue
        counts.update(frames=1, right=not wrong.any(), ok=int(result.ok))
        counts["wrong yet ok"] += result.ok and wrong.any()
        counts["against a known bit"] += result.ok and wrong[abs(priors) >= 30].any()
        if not result.ok:
            counts["promised"] += expit(-abs(result.llr)).sum()
            counts["errors"] += ((result.llr < 0) != bits).sum()
    return {"ebn0_db": round(centre, 1)} | {name: round(float(n)) for name, n in counts.items()}


def main() -> None:
    stored = Stored("priors.json", seed=SEED)
    for name, decoder in decoders().items():
        for kind, case in PRIORS.items():
            key = f"{name}, {kind}"
            print(key, stored.get(key) or stored.put(key, waterfall(decoder, *case)), flush=True)

    code = Code.preset("standard")
    bits, received = frames(code, GAIN_DB, 0, GAIN_FRAMES)
    thirds = {
        "no": scattered(0),
        "a third of the": scattered(1 / 3),
        "the first third of the": leading(1 / 3),
    }
    for name, inform in thirds.items():
        priors = inform(bits, np.random.default_rng(SEED))
        result = Decoder(code, threads=2).decode(received, priors=priors)
        lost = int((result.bits != bits).any(axis=1).sum())
        key = f"standard at {GAIN_DB} with {name} bits known"
        print(key, stored.put(key, {"frames": GAIN_FRAMES, "lost": lost}))


if __name__ == "__main__":
    main()
