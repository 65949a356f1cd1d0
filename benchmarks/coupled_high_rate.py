"""What helps a coupled code at 3 bits a sample: ./run python benchmarks/coupled_high_rate.py

Each line of the table changes one thing, starting from the paper's code. The run goes on from
docs/data/coupled-high-rate.json; delete that to start anew.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gr_sparc import Code, Crc, simulate
