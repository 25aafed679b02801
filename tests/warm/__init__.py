"""The command without its start-up time.

Importing the package and its libraries takes longer than most runs that the tests make. So a server imports
them once, and forks for each run. A run is still a process of its own, with the caller's folder, environment
and streams, and with an exit code. What only a new interpreter shows needs a cold run: see `cli` in conftest.
"""

import os
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


@contextmanager
def warm_command():
    """The path of a script named sdfir-gen, alone in its folder but for the server's socket."""
    with TemporaryDirectory(prefix="sdfir-warm-") as folder:  # a socket's path must be short
        address, script = Path(folder, "socket"), Path(folder, "sdfir-gen")
        client = shlex.join([sys.executable, "-I", "-S", str(HERE / "client.py"), str(address)])
        script.write_text(f'#!/bin/sh\nexec {client} "$@"\n')
        script.chmod(0o755)
        with subprocess.Popen(
            [sys.executable, "-P", HERE / "server.py", address],
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            stdin=subprocess.PIPE,  # it ends when this closes, even if the tests are killed
            stdout=subprocess.PIPE,
        ) as server:
            assert server.stdout.readline() == b"ready\n"
            yield script
