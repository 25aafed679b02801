import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.warm import warm_command

ROOT = Path(__file__).parents[1]
# The folders with the longest files come first and the quickest last, so that all workers end together.
FIRST, LAST = ("hardware", "firmware", "sizing"), ("spec",)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: (item.path.parent.name in LAST) - (item.path.parent.name in FIRST))


def pytest_collection_finish():
    """What is loaded by now stays, so the garbage collector need not look at it again and again."""
    gc.freeze()


@pytest.fixture(scope="session")
def sdfir_gen():
    """The path of the command of this checkout, which starts at once. Its folder can go on the PATH."""
    with warm_command() as script:
        yield script


@pytest.fixture
def cli(tmp_path, sdfir_gen):
    """Runs the real command in an empty folder, and checks its exit code.

    A `cold` run starts a new interpreter, as a user's does. So does one with `env`, which Python may read.
    """

    def run(*arguments, code=0, env=None, cold=False, **options):
        command = [sys.executable, "-m", "sdfir_codegen"] if cold or env else [sdfir_gen]
        result = subprocess.run(
            [*command, *map(str, arguments)],
            env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
            capture_output=True,
            text=True,
            **{"cwd": tmp_path, "stdin": subprocess.DEVNULL, **options},
        )
        assert result.returncode == code, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result

    return run
