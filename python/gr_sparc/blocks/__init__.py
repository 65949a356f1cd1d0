"""The codec in GNU Radio: its stream blocks, and the dialog that Companion shows for a code."""

from gr_sparc.blocks.codec import awgn_channel, decoder_cb, encoder_bc

__all__ = ["awgn_channel", "decoder_cb", "encoder_bc"]
