"""The codec in GNU Radio: its blocks, and the dialog that Companion shows for a code."""

from gr_sparc.blocks.codec import async_decoder, async_encoder, awgn_channel, decoder_cb, encoder_bc

__all__ = ["async_decoder", "async_encoder", "awgn_channel", "decoder_cb", "encoder_bc"]
