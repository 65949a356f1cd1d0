"""Version 1 is frozen: these files must give these signals for ever. Never regenerate them."""

import hashlib
import json

import numpy as np
import pytest
from helpers import GOLDEN

from gr_sparc import Code, Decoder

FINGERPRINTS = json.loads((GOLDEN / "fingerprints-1.json").read_text())


def message(code):
    data = hashlib.shake_256(b"gr-sparc").digest(code.message_bits // 8 + 1)
    return np.unpackbits(np.frombuffer(data, np.uint8))[: code.message_bits]


@pytest.mark.parametrize("name", FINGERPRINTS)
def test_a_stored_code_sends_and_decodes_its_stored_codeword(name):
    code = Code.load(GOLDEN / "codes-1" / f"{name}.json")
    codeword = np.fromfile(GOLDEN / "codes-1" / f"{name}.cf32", "<c8")
    assert code.fingerprint == FINGERPRINTS[name]
    np.testing.assert_allclose(code.encode(message(code)), codeword, atol=5e-5)
    np.testing.assert_array_equal(Decoder(code).decode(codeword).bits, message(code))


def test_every_preset_is_frozen():
    presets = {f"preset-{name}": Code.preset(name).fingerprint for name in Code.preset_names()}
    assert presets == {name: FINGERPRINTS[name] for name in FINGERPRINTS if "preset-" in name}
