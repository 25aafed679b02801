"""The options of a target file: their types, their limits, and values written as text."""

import pytest

from sdfir_codegen.emit.target import load_target
from sdfir_codegen.errors import InputError


def target_with(folder, option):
    path = folder / "mine.toml"
    path.write_text(f'files = [{{template = "a", output = "a"}}]\noptions.x = {{help = "", {option}}}')
    return load_target(path)


@pytest.mark.parametrize(
    ("option", "given", "expected"),
    [
        ("default = 1", "32", 32),
        ("default = 1", 32.0, 32),
        ("default = 1", "4k", 4000),
        ("default = 1", 2**53 + 1, 2**53 + 1),
        ("default = 1", str(2**53 + 1), 2**53 + 1),
        ("default = 1, min = 1, max = 8", 1, 1),
        ("default = 1, min = 1, max = 8", " 8 ", 8),
        ("default = 1.0", "0.25", 0.25),
        ("default = 1.0", 2, 2.0),
        ("default = false", "True", True),
        ("default = true", "off", False),
        ("default = true", False, False),
        ('default = "a"', "32", "32"),
        ('default = 0.0, unit = "Hz", max = 1e6', "48 kHz", 48000.0),
    ],
)
def test_a_value_takes_the_type_of_the_default(option, given, expected, tmp_path):
    value = target_with(tmp_path, option).resolve({"x": given})["x"]
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("option", "given", "cause"),
    [
        ("default = 1", "2.5", "must be a whole number, not '2.5'"),
        ("default = 1", True, "must be a whole number, not true"),
        ("default = 1.0", "3 dB", "must be a number"),
        ("default = false", "maybe", "'maybe' is neither true nor false"),
        ('default = "a"', 3, "must be text"),
        ("default = 1, min = 1", 0, "must be at least 1, not 0"),
        ("default = 0.5, max = 0.75", "0.8", "must be at most 0.75"),
        ('default = 0.0, unit = "Hz", max = 1000', "2 kHz", "must be at most 1000"),
        ('default = 0.0, unit = "Hz"', "fast", "'fast' is not a frequency"),
    ],
)
def test_a_bad_value_is_refused_by_its_key(option, given, cause, tmp_path):
    with pytest.raises(InputError, match=rf"^target\.mine\.x: {cause}"):
        target_with(tmp_path, option).resolve({"x": given})


@pytest.mark.parametrize(
    "option", ["default = 0, min = 1", 'default = "a", max = 1', "default = true, min = 0"]
)
def test_limits_that_the_default_breaks_are_refused(option, tmp_path):
    with pytest.raises(InputError, match=r"mine\.toml: options\.x: the default must be a number, at"):
        target_with(tmp_path, option)


@pytest.mark.parametrize("size", [0, 4097])
def test_a_bad_block_size_is_refused_without_a_design(size):
    with pytest.raises(InputError, match=rf"target\.cmsis\.block_size: must be from 1 to 4096, not {size}"):
        load_target("cmsis").resolve({"block_size": size})
