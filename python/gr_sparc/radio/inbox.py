"""Hands the link's messages from the flowgraph to the command, through a queue with a bound."""

import queue
import time

import pmt
from gnuradio import gr

MAX_MESSAGES = 1024  # six seconds of the default link, and at most 64 MiB

_NAP_SECONDS = 0.01  # in which the command cannot work off a full queue


class Inbox(gr.basic_block):
    """Takes messages on the port "in".

    A port has no back-pressure. So if the source is `live`, the surplus is counted in `dropped`;
    any other source must stop while the inbox has no room.
    """

    def __init__(self, live: bool) -> None:
        super().__init__("inbox", None, None)
        self.messages: queue.SimpleQueue[pmt.pmt_base | None] = queue.SimpleQueue()
        self.dropped = 0
        self.live = live
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.take)

    def take(self, message: pmt.pmt_base) -> None:
        if self.live and self.messages.qsize() >= MAX_MESSAGES:
            self.dropped += 1
        else:
            self.messages.put(message)

    def wait_for_room(self) -> bool:
        """Waits only for a moment, so that the flowgraph can be stopped."""
        if self.messages.qsize() + self.to_basic_block().nmsgs(self._port) < MAX_MESSAGES:
            return True
        time.sleep(_NAP_SECONDS)
        return False

    def close(self) -> None:
        """After the flowgraph has ended: pass on what the scheduler left queued, then None."""
        block = self.to_basic_block()
        while not block.empty_p(self._port):
            self.take(block.delete_head_nowait(self._port))
        self.messages.put(None)
