"""Every version is frozen: these files must give these signals for ever. Never regenerate them."""

import hashlib
import json

import numpy as np
import pytest
from helpers import GOLDEN

from gr_sparc import Code, Decoder

STORED = {
    name: (GOLDEN / f"codes-{version}", fingerprint)
    for version in (1, 2, 3, 4)
    for name, fingerprint in json.loads(
        (GOLDEN / f"fingerprints-{version}.json").read_text()
    ).items()
}


def message(code):
    data = hashlib.shake_256(b"gr-sparc").digest(code.message_bits // 8 + 1)
    return np.unpackbits(np.frombuffer(data, np.uint8))[: code.message_bits]


@pytest.mark.parametrize("name", STORED)
def test_a_stored_code_sends_and_decodes_its_stored_codeword(name):
    folder, fingerprint = STORED[name]
    code = Code.load(folder / f"{name}.json")
    codeword = np.fromfile(folder / f"{name}.cf32", "<c8")
    assert code.fingerprint == fingerprint
    np.testing.assert_allclose(code.encode(message(code)), codeword, atol=5e-5)
    np.testing.assert_array_equal(Decoder(code).decode(codeword).bits, message(code))


def test_every_preset_is_frozen():
    presets = {f"preset-{name}": Code.preset(name).fingerprint for name in Code.preset_names()}
    assert presets == {name: STORED[name][1] for name in STORED if "preset-" in name}
