"""A sound card as a radio, through GNU Radio's audio blocks."""

from gnuradio import gr

from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import Radio

PREFIX = "audio:"


def is_sound_card(address: str) -> bool:
    return address.lower().startswith(PREFIX)


def open_sound_card(address: str, band: Band, *, transmit: bool) -> Radio:
    rate = round(band.sample_rate)
    try:
        block = _Card(address[len(PREFIX) :], rate, transmit)
    except RuntimeError as error:
        raise OSError(
            f"no sound card could be opened at {address} at {rate} samples a second ({error}); "
            f"`{'aplay' if transmit else 'arecord'} -L` lists them, and plughw ones take any rate"
        ) from error
    return Radio(address, block, transmit, band, f"rate {rate}, one channel")


class _Card(gr.hier_block2):
    """Complex samples, of which the card has the real part."""

    def __init__(self, device: str, rate: int, transmit: bool) -> None:
        from gnuradio import audio, blocks

        one, none = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__("sound card", *((one, none) if transmit else (none, one)))
        card = (audio.sink if transmit else audio.source)(rate, device, True)
        self.nitems_read, self.nitems_written = card.nitems_read, card.nitems_written
        if transmit:
            self.connect(self, blocks.complex_to_real(), card)
        else:
            self.connect(card, blocks.float_to_complex(), self)
