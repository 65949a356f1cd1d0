"""The radio link: PDUs to bursts and back. The work is done in C++; see docs/reference/link.md.

`packet_tx` and `packet_rx` are the whole link. The other four blocks make the same signal with
`encoder_bc` and `decoder_cb` between them:

    packetiser_b -> encoder_bc -> framer_cc ... synchroniser_cc -> decoder_cb -> depacketiser_b
"""

from gr_sparc.link.formats import (
    MAX_PDU_BYTES,
    ROLL_OFF,
    burst_samples,
    name_of,
    payload_bytes,
    preset_with_signature,
)
from gr_sparc.link.receive import depacketiser_b, packet_rx, synchroniser_cc
from gr_sparc.link.receiver import Receiver
from gr_sparc.link.transmit import Transmitter, framer_cc, packet_tx, packetiser_b

__all__ = [
    "MAX_PDU_BYTES",
    "ROLL_OFF",
    "Receiver",
    "Transmitter",
    "burst_samples",
    "depacketiser_b",
    "framer_cc",
    "name_of",
    "packet_rx",
    "packet_tx",
    "packetiser_b",
    "payload_bytes",
    "preset_with_signature",
    "synchroniser_cc",
]
