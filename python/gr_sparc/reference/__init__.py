"""The codec in plain NumPy, written to be read beside the paper. The C++ is tested against it.

It builds the design matrix entry by entry, so decoding suits small codes only.
"""

from gr_sparc.reference.amp import amp
from gr_sparc.reference.decoder import decode
from gr_sparc.reference.encoder import encode
from gr_sparc.reference.matrix import design_matrix

__all__ = ["amp", "decode", "design_matrix", "encode"]
