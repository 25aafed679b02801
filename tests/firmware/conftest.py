import functools

import pytest

from tests.firmware.cases import CASES, case, random_designs
from tests.firmware.harness import OPTIONS, write_program


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    """program(variant) gives all the designs, their harness and their sources, each rendered once."""

    @functools.cache
    def written(variant):
        target = variant.partition("-")[0]
        options = {target: OPTIONS[variant]}
        designs = [case(name, target=options) for name in CASES] + random_designs(16, options)
        return designs, *write_program(designs, target, tmp_path_factory.mktemp(variant))

    return written
