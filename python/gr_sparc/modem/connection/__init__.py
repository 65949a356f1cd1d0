"""A reliable byte stream between two stations. docs/reference/connection.md specifies it."""

from gr_sparc.modem.connection.machine import Connected, Connection, Ended, State
from gr_sparc.modem.connection.timing import Timing

__all__ = ["Connected", "Connection", "Ended", "State", "Timing"]
