"""The example of each package builds, and prints the model's step response."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.cores import run
from sdfir_codegen.chain.model import float_tolerance, run_model
from tests.chains import chain_design
from tests.firmware.harness import STRICT
from tests.packages.support import PACKAGES, as_package, write_package

STAND_INS = Path(__file__).with_name("stand_ins")
AVR_CORE = Path("/usr/share/arduino/hardware/arduino/avr")
CASES = [
    "odd_12_bits",
    "weighting_q31",
    "odd_f32_up",
    "three_channels_up",
    "by_7_few_taps",
    "sections_rising",
    "sections_by_3_f32",
]
LINES = 64
PRINTED_TO = 1e-7  # the last decimal of a float in the sketch


def assert_is_step_response(design, printed):
    chain = design.chain
    outputs = np.array([line.split() for line in printed.splitlines()], float)
    assert len(outputs) >= LINES
    step = np.zeros((LINES * chain.rate.down, chain.channels), float if chain.is_float else int)
    step[:, 0] = 0.5 if chain.is_float else 2 ** (chain.input_bits - 2)
    expected = run_model(chain, step if chain.channels > 1 else step[:, 0]).reshape(-1, chain.channels)
    assert expected.any()
    tolerance = float_tolerance(chain, 0.5) + PRINTED_TO if chain.is_float else 0
    assert np.abs(outputs - expected[: len(outputs)]).max() <= tolerance


def example_arguments(package, root):
    """The compiler and its arguments for the example of a package, with what starts it."""
    if package == "arduino":
        (sketch,) = root.glob("examples/*/*.ino")
        assert sketch.stem == sketch.parent.name
        core = ["-include", STAND_INS / "arduino/Arduino.h"]
        return ["g++", "-std=c++11", *core, "-I", root / "src", "-x", "c++", sketch, "-x", "none"]
    (main,) = root.glob("*/step_response/*/main.c")
    system = [STAND_INS / "esp-idf/start.c"] if package == "esp-idf" else ["-I", STAND_INS / "zephyr/include"]
    return ["gcc", "-std=c99", main, *system]


@pytest.mark.parametrize("package", PACKAGES)
@pytest.mark.parametrize("case", CASES)
def test_on_the_host(case, package, tmp_path):
    """The sanitizer shows an output buffer that is too small."""
    design = chain_design(case, target=as_package(package))
    root = write_package(design, tmp_path)
    warnings = [flag for flag in STRICT if flag != "-Wdouble-promotion"]  # Serial.print takes a double
    sanitized = ["-fsanitize=address", "-I", root / "include"]
    run("gcc", *sanitized, "-c", *root.glob("src/*.c"), "-o", tmp_path / "filter.o")
    run(*example_arguments(package, root), "filter.o", *warnings, *sanitized, cwd=tmp_path)
    assert_is_step_response(design, run(tmp_path / "a.out").stdout)


@pytest.mark.parametrize("package", ["esp-idf", "zephyr"])
def test_through_its_cmake_files(package, tmp_path, monkeypatch):
    """A filter may have the name of the example's own component and source."""
    design = chain_design("stereo_by_2", name="main", target=as_package(package))
    (project,) = write_package(design, tmp_path / "a folder").glob("*/step_response")
    monkeypatch.setenv("IDF_PATH", str(STAND_INS / "esp-idf"))
    monkeypatch.setenv("ZEPHYR_BASE", str(STAND_INS / "zephyr"))
    run("cmake", "-S", project, "-B", tmp_path / "build", "-G", "Ninja")
    run("cmake", "--build", tmp_path / "build")
    assert_is_step_response(design, run(tmp_path / "build/app").stdout)
    compiled = [path.name for path in (tmp_path / "build").rglob("main*.o")]
    assert compiled == ["main.c.o", "main.c.o"]  # and no self-test


def test_the_sketch_on_an_uno_with_arduinos_own_core(tmp_path):
    core = AVR_CORE / "cores/arduino"
    flags = ["-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-ffunction-sections", "-fdata-sections"]
    flags += ["-I", core, "-I", AVR_CORE / "variants/standard"]
    cpp = ["avr-g++", "-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics", *flags]
    used = [core / f"{name}.cpp" for name in ("main", "abi", "Print", "HardwareSerial", "HardwareSerial0")]
    run(*cpp, "-c", *used, STAND_INS / "arduino/stop_simavr.cpp", cwd=tmp_path)
    run("avr-gcc", *flags, "-c", core / "wiring.c", core / "hooks.c", cwd=tmp_path)
    for case in ("three_channels_up", "by_2_q31", "odd_f32_up"):
        design = chain_design(case, target=as_package("arduino"))
        root = write_package(design, tmp_path)
        (sketch,), (source,) = root.glob("examples/*/*.ino"), root.glob("src/*.c")
        as_sketch = ["-include", "Arduino.h", "-I", root / "src", "-x", "c++", sketch]
        run(*cpp, "-Wall", "-Werror", "-c", *as_sketch, "-o", tmp_path / "sketch.o")
        run("avr-gcc", "-std=gnu11", *flags, "-c", source, "-o", tmp_path / "filter.o")
        run("avr-gcc", *flags, "-Wl,--gc-sections,--wrap=loop", *tmp_path.glob("*.o"), "-lm", cwd=tmp_path)
        console = run("simavr", "-m", "atmega328p", "-f", "16000000", tmp_path / "a.out").stderr
        # simavr colours each line, and shows its CR and LF as dots.
        assert_is_step_response(design, re.sub(r"\x1b\[\d+m|\.\.", "", console))
