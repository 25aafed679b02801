"""Short ways to load a spec and to look at its refusal."""

import numpy as np
import pytest

from sdfir_codegen.errors import InputError
from sdfir_codegen.spec.load import load_spec

FULL_SPEC = """\
[analog]
filter = "(1 + 15e-6*s)/(1 + tau*s)"  # 50/15 µs
input = "butter(8, 15 kHz)"
reconstruction = "butter(2, 40 kHz)"
normalize = "0 dB at 1 kHz"
params = { tau = "50 µs" }

[digital]
sample_rate = "44.1 kHz"
upsample = 4
taps = 64
delay = 6.5
output = "hold"

[design]
slack = "0.2%"
dc_gain = "exact"
max_gain = "12 dB"
band = ["20 Hz", "20 kHz"]

[fixed_point]
format = "q15"
coeff_bits = "auto"
rounding = "nearest"

[budget]
max_increase = "1%"
max_error = 0.02
mask = [{ band = ["20 Hz", "16 kHz"], within = "0.1 dB" }]

[target.verilog]
architecture = "parallel"
"""


def document(filter="1/(s+1)", rate=10, **analog):
    return {"analog": {"filter": filter, **analog}, "digital": {"sample_rate": rate}}


def system(filter, rate=10, **analog):
    return load_spec(document(filter, rate, **analog)).filter


def refusal(source, *overrides):
    with pytest.raises(InputError) as caught:
        load_spec(source, overrides)
    assert caught.value.cause
    assert caught.value.fix
    return caught.value


def assert_response(actual, expected, omega=(0.01, 0.3, 1.1, 3.0, 40.0), rtol=1e-11):
    """`expected` is a function of s."""
    omega = np.asarray(omega)
    np.testing.assert_allclose(actual.response(omega), expected(1j * omega), rtol=rtol)


def decibels(actual, hertz):
    return 20 * np.log10(np.abs(actual.response(2 * np.pi * np.asarray(hertz))))
