"""Input past a limit is refused under a cap on memory and processor time."""

import json
import os
import subprocess
import sys

import numpy as np

from tests.spec.helpers import assert_response, system

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from sdfir_codegen.errors import InputError
from sdfir_codegen.spec.load import load_spec
causes = []
for path in sys.argv[1:]:
    try:
        load_spec(path)
        causes.append("accepted")
    except InputError as error:
        causes.append(str(error))
print(json.dumps(causes))
"""
EXPRESSIONS = [
    ("(s+1)^999999999", "limit is 64"),
    ("9^9^9^9", "syntax error"),
    ("9^(9^(9^9))", "too large"),
    ("(1 + exp(-s))^999999999", "different delays"),
    ("*".join(f"(1 + exp(-{2**k}s))" for k in range(60)), "different delays"),
    ("butter(1e9, 1 Hz)", "limit is 64"),
    ("s" * 20_001, "20,000"),
    ("(" * 101 + "s" + ")" * 101, "100 levels"),
    ("1e" + "9" * 9000, "too large"),
    ("s" + "⁹" * 9000, "too large"),
    ("(s+1)" * 200, "limit is 64"),
    ("(s+1)" * 3999, "too much work"),
    (f"tf(1, [{'1 ' * 9000}])", "limit is 64"),
    ("+".join(f"1/(s+{k})" for k in range(1, 300)), "limit is 64"),
    ("+".join(["0*(1+butter(64,1Hz))"] * 900), "too much work"),
]
DOCUMENTS = [
    ("#" * 1_000_001, "1 MB"),
    ("a = " + "[" * 100_000, "nested too deeply"),
    ("a" + ".a" * 400_000 + " = 1", "nested too deeply"),
    ("a = " + "9" * 100_000, "too many digits"),
    ("digital.sample_rate = 0x" + "f" * 100_000, "too large"),
]


def npy_header(shape):
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}".encode()
    return b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header


TAP_FILES = [
    (npy_header((10**12,)), "8192"),
    (npy_header((-1, -1)), "shape"),
    (b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "damaged"),
    (b"1\n" * 500_000, "8192"),
    (b"1" * 999_999 + b"x", "not a finite number"),
    (b"#A" * 499_999, "no numbers"),
    (b"\n" * 2_000_000, "1 MB"),
]


def test_limits(tmp_path):
    start = "digital.sample_rate = 1\nanalog.filter = "
    cases = [*DOCUMENTS, *((f"{start}'{text}'", cause) for text, cause in EXPRESSIONS)]
    for index, (content, cause) in enumerate(TAP_FILES):
        (tmp_path / f"{index}.dat").write_bytes(content)
        cases.append((f"{start}'1'\ndigital.coefficients = '{index}.dat'", cause))
    paths = [tmp_path / f"{index}.toml" for index in range(len(cases))]
    for path, (text, _) in zip(paths, cases, strict=True):
        path.write_text(text, "utf-8")
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output([sys.executable, "-c", CAPPED, *paths], env=environment)
    for message, (_, cause) in zip(json.loads(output), cases, strict=True):
        assert cause in message
        assert len(message) < 600


def test_input_at_the_limits_is_accepted():
    assert_response(system("1/" + "(1*" * 99 + "(s+1)" + ")" * 99), lambda s: 1 / (s + 1))
    assert_response(system("-" * 19_999 + "s"), lambda s: -s)
    assert_response(system("+".join(["s"] * 10_000)), lambda s: 10_000 * s)
    echoes = "+".join(f"exp(-{k}s)" for k in range(256))
    assert_response(
        system(f"({echoes})*butter(64, 1 GHz)"), lambda s: np.expm1(-256 * s) / np.expm1(-s), [1e-6], 1e-9
    )
