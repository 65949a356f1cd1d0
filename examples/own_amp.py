#!/usr/bin/env python3
"""The paper's AMP, written on `code.operator()`, beside the built-in decoder."""

import numpy as np
from scipy.special import softmax

import gr_sparc

code = gr_sparc.Code.preset("paper-low", crc=None)  # a plain SPARC without PSK
random = np.random.default_rng(1)
bits = random.integers(0, 2, code.message_bits)
noise = random.normal(size=2 * code.length).view(complex) * np.sqrt(code.noise_variance(5.0) / 2)
y = code.encode(bits) + noise

A, amplitudes = code.operator(), np.sqrt(code.length * code.power)[:, None]
beta, z = np.zeros((code.total_sections, code.section_size)), y
for _ in range(10):
    tau2 = np.mean(abs(z) ** 2)
    s = beta + (A.H @ z).real.reshape(beta.shape)
    beta = amplitudes * softmax(2 * amplitudes * s / tau2, axis=1)
    z = y - A @ beta.ravel() + z * (1 - np.sum(beta**2) / code.length) / tau2

decided = beta.argmax(axis=1)[:, None] >> np.arange(code.section_bits)[::-1] & 1
print("wrong bits:", np.sum(decided.ravel() != bits))
print("with the built-in decoder:", np.sum(gr_sparc.Decoder(code).decode(y).bits != bits))
