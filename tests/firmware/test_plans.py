"""What the C targets choose, say and refuse."""

import re

import pytest

from sdfir_codegen.emit.render import render
from sdfir_codegen.emit.target import load_target
from sdfir_codegen.errors import InputError
from tests.firmware.cases import CASES, case
from tests.support import make_design


@pytest.mark.parametrize("name", CASES)
def test_cmsis_calls_the_library_where_it_can_and_says_which_call(name):
    design, function = case(name), CASES[name][3]
    rendered = render(design, load_target("cmsis"))
    source, note = rendered.files[f"cmsis/{design.name}.c"], rendered.plan.notes[0]
    if function:
        assert f"{function}(" in source
        assert note.startswith(f"Calls {function} ")
    else:
        assert not re.search(r"arm_(fir|dot)\w+\(", source)
        assert note.startswith("Uses the generated kernel and no CMSIS-DSP call, because")
    assert note[:30] in source


@pytest.mark.parametrize("size", [0, 4097])
def test_a_bad_block_size_is_refused(size):
    with pytest.raises(InputError, match=r"target\.cmsis\.block_size"):
        render(make_design([1], target={"cmsis": {"block_size": size}}), load_target("cmsis"))


@pytest.mark.parametrize("name", ["size", "int16", "q15", "string"])
def test_a_name_that_c_already_uses_is_refused(name):
    with pytest.raises(InputError, match=r"^name: "):
        render(make_design([1], name=name), load_target("c"))
