import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def cli(tmp_path):
    """Runs the real command in an empty folder, and checks its exit code."""

    def run(*arguments, code=0, env=None, **options):
        result = subprocess.run(
            [sys.executable, "-m", "sdfir_codegen", *map(str, arguments)],
            env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
            capture_output=True,
            text=True,
            **{"cwd": tmp_path, **options},
        )
        assert result.returncode == code, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result

    return run
