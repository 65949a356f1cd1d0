"""Several decoders on the same samples."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gr_sparc.radio.receiving.channels import Channels
from gr_sparc.radio.receiving.events import Event


class Comparison:
    """Stands in for `Channels`. Each event has the index of its decoder."""

    def __init__(self, decoders: Sequence[Channels]) -> None:
        self._decoders, self.live = decoders, decoders[0].live

    def events(self, patience: float) -> Iterator[Event | None]:
        share = patience / len(self._decoders)
        running = dict(enumerate(each.events(share) for each in self._decoders))
        while running:
            for index, events in list(running.items()):
                for event in events:
                    if event is None:
                        break
                    yield replace(event, decoder=index)
                else:
                    del running[index]
            yield None

    def wait_for_room(self) -> bool:
        return all(each.wait_for_room() for each in self._decoders)

    def close(self) -> None:
        for each in self._decoders:
            each.close()
