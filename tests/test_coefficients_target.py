"""Each coefficient file reads back as the design's coefficients."""

import re

import numpy as np
import pytest

from tests.filters import CASES
from tests.hardware.tools import run
from tests.support import make_design, write_target

FLOAT = {"coefficients": [0.1, -1e-9, 0.0, 3.25], "format": "f32"}


@pytest.fixture(params=[CASES["interpolator"], CASES["odd-widths"], CASES["full-accumulator"], FLOAT])
def files(request, tmp_path):
    design = make_design(**request.param)
    return design.arithmetic, write_target(design, "coefficients", tmp_path)


def decode(arithmetic, words):
    if arithmetic.is_float:
        return tuple(np.array(words, np.uint32).view(np.float32).tolist())
    bits = arithmetic.coeff_bits
    assert max(words) < 2**bits
    return tuple(word - (word >> (bits - 1) << bits) for word in words)


def test_decimal_files(files):
    arithmetic, folder = files
    kind = np.float32 if arithmetic.is_float else np.int64
    assert tuple(np.loadtxt(folder / "fir.csv", kind, delimiter=",").tolist()) == arithmetic.coefficients
    coe = re.sub(r"(?m)^;.*|\s", "", (folder / "fir.coe").read_text())
    numbers = re.fullmatch(r"radix=10;coefdata=([-\d.,]+);", coe)[1].split(",")
    assert tuple(kind(number).item() for number in numbers) == arithmetic.coefficients


def test_mif(files):
    arithmetic, folder = files
    text = (folder / "fir.mif").read_text()
    assert "%" not in text
    depth = len(arithmetic.coefficients)
    header = f"WIDTH={arithmetic.coeff_bits};DEPTH={depth};ADDRESS_RADIX=UNS;DATA_RADIX=HEX;"
    content = re.fullmatch(f"{header}CONTENTBEGIN(.*);END;", re.sub(r"--.*|\s", "", text))[1]
    addresses, words = zip(*(entry.split(":") for entry in content.split(";")), strict=True)
    assert list(map(int, addresses)) == list(range(len(words)))
    assert decode(arithmetic, [int(word, 16) for word in words]) == arithmetic.coefficients


def test_a_simulator_reads_the_mem_file(files):
    arithmetic, folder = files
    count = len(arithmetic.coefficients)
    (folder / "reader.v").write_text(f"""
        module reader;
          reg [{arithmetic.coeff_bits - 1}:0] rom[0:{count - 1}];
          integer k;
          initial begin
            $readmemh("fir.mem", rom);
            for (k = 0; k < {count}; k = k + 1) $display("%0d", rom[k]);
          end
        endmodule""")
    run(folder, "iverilog", "-o", "reader.vvp", "reader.v")
    words = [int(word) for word in run(folder, "vvp", "reader.vvp").split()]
    assert decode(arithmetic, words) == arithmetic.coefficients
