"""Sparse regression codes for GNU Radio.

The codec and the simulator work without GNU Radio; the blocks need it, and load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # they load on first use too, so that a command can prepare NumPy's loading
    from gr_sparc.codec.code import Code
    from gr_sparc.codec.decoder import Decoder
    from gr_sparc.codec.matrices.circulant import Circulant
    from gr_sparc.codec.matrices.dft import Dft
    from gr_sparc.codec.outer import Crc, Ldpc
    from gr_sparc.codec.result import DecodeResult

__version__ = "1.3.0"
__all__ = ["Circulant", "Code", "Crc", "DecodeResult", "Decoder", "Dft", "Ldpc"]

_LAZY_MODULES = ("limits", "link", "power", "reference", "simd", "simulation", "state_evolution")
_LAZY_NAMES = {
    "Circulant": "codec.matrices.circulant",
    "Code": "codec.code",
    "Crc": "codec.outer",
    "DecodeResult": "codec.result",
    "Decoder": "codec.decoder",
    "Dft": "codec.matrices.dft",
    "Ldpc": "codec.outer",
    "as_code": "blocks.dialog",
    "async_decoder": "blocks",
    "async_encoder": "blocks",
    "awgn_channel": "blocks",
    "decoder_cb": "blocks",
    "encoder_bc": "blocks",
    "error_counter_b": "blocks",
    "link_monitor": "blocks.monitor",
    "depacketiser_b": "link",
    "framer_cc": "link",
    "packet_rx": "link",
    "packet_tx": "link",
    "packetiser_b": "link",
    "synchroniser_cc": "link",
    "design_code": "design.kinds",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return import_module(f"gr_sparc.{name}")
    if name in _LAZY_NAMES:
        return getattr(import_module(f"gr_sparc.{_LAZY_NAMES[name]}"), name)
    raise AttributeError(f"module 'gr_sparc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*_LAZY_MODULES, *_LAZY_NAMES])
