"""The codec in GNU Radio: its blocks, and what is behind their dialogs in Companion."""

from gr_sparc.blocks.codec import (
    async_decoder,
    async_encoder,
    awgn_channel,
    decoder_cb,
    encoder_bc,
    error_counter_b,
)

__all__ = [
    "async_decoder",
    "async_encoder",
    "awgn_channel",
    "decoder_cb",
    "encoder_bc",
    "error_counter_b",
]
