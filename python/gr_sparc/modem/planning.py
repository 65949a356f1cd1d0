"""From a user's codes and radio to the modes that the modem plans with."""

import math
from collections.abc import Sequence
from dataclasses import replace

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.codec.preset_figures import figures_of
from gr_sparc.link.backoff import checked_backoff_db
from gr_sparc.modem.modes import Mode

# For long, short and tiny packets. Each needs an SNR of 5 dB or less.
PACKET_PRESETS = ("ortho-1.6-1242", "ortho-1.6-128", "ortho-0.8-32")
PACKET_PRESETS_FOR_RANGE = ("clip-1.6-1242", "clip-1.6-128", "clip-0.8-32")  # --backoff auto

_LOW_RATES = tuple(f"clip-{rate}-{size}" for rate in (0.25, 0.8) for size in (1242, 128, 32))
CONNECTION_PRESETS = (*_LOW_RATES, "ortho-deep", "ortho-1.6-128", "ortho-3-1242")
CONNECTION_PRESETS_FOR_RANGE = (*_LOW_RATES, "clip-1.6-1242", "clip-1.6-128", "ortho-3-1242")


def default_codes(connects: bool, backoff: float | str) -> list[Code]:
    usual, for_range = (
        (CONNECTION_PRESETS, CONNECTION_PRESETS_FOR_RANGE)
        if connects
        else (PACKET_PRESETS, PACKET_PRESETS_FOR_RANGE)
    )
    return [Code.preset(name) for name in (for_range if backoff == "auto" else usual)]


def modes_of(codes: Sequence[Code], symbol_rate: float) -> list[Mode]:
    def mode(code: Code) -> Mode:
        seconds = link.burst_samples(code, 2) / 2 / symbol_rate
        return Mode(code, link.name_of(code), link.payload_bytes(code), seconds)

    return list(map(mode, codes))


def with_thresholds(modes: Sequence[Mode], backoff: float | str) -> list[Mode]:
    """A code that is no preset has its threshold predicted, which can take seconds."""
    return [
        replace(mode, snr_db=_threshold_db(mode.code), backoff_db=_loss_db(mode.code, backoff))
        for mode in modes
    ]


def _threshold_db(code: Code) -> float:
    if not (figures := figures_of(code)) or (ebn0_db := figures.ebn0_db) is None:
        from gr_sparc import state_evolution  # SciPy is slow to import

        ebn0_db = state_evolution.threshold(code)
    return ebn0_db + 10 * math.log10(code.rate)


def _loss_db(code: Code, backoff: float | str) -> float:
    """The limiter takes more than the back-off: driven hard, Gaussian symbols lose about 1 dB."""
    return 10 * math.log10(1.25 + 10 ** (checked_backoff_db(code, backoff) / 10))
