"""The decoder settings that can change while a flowgraph runs."""

import logging
from collections.abc import Iterable
from typing import Any

from gr_sparc.blocks.native import blocks_module
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder

_blocks = blocks_module()


class Tunable:
    """A decoding block's setters. They apply to the frames whose decoding has not yet begun."""

    def _make_settings(self, codes: Iterable[Code], keywords: dict[str, Any]) -> list[Any]:
        """For each code, the settings that the block's threads follow."""
        self._keywords, self._decoders = keywords, [Decoder(code, **keywords) for code in codes]
        self._live = [_blocks.LiveSettings(decoder._settings()) for decoder in self._decoders]
        return self._live

    def set_list_size(self, list_size: int | None, *, warn: bool = False) -> None:
        """None is the default. With `warn`, a bad value is logged and ignored, not raised."""
        self._change({"list_size": list_size}, warn)

    def set_max_iterations(self, max_iterations: int | None, *, warn: bool = False) -> None:
        """Like `set_list_size`."""
        self._change({"max_iterations": max_iterations}, warn)

    def _change(self, change: dict[str, Any], warn: bool) -> None:
        keywords = self._keywords | change
        try:
            decoders = [Decoder(decoder.code, **keywords) for decoder in self._decoders]
        except ValueError as error:
            if not warn:
                raise
            # An exception in a slider's handler would abort the program.
            logging.getLogger(__name__).warning("%s; the decoder keeps its setting", error)
            return
        self._keywords, self._decoders = keywords, decoders
        for live, decoder in zip(self._live, decoders, strict=True):
            live.set(decoder._settings())
