"""The commands, code and specs in the docs work, and their links lead somewhere."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from sdfir_codegen import load_spec
from tests.cases import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, sdfir_gen):
    """Blocks run in order in one folder. One with a title is saved as that file; `output` was printed."""
    text, printed = page.read_text(), ""
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / link if link else page
        assert linked.exists(), link
        assert not anchor or anchor in anchors(linked), (link, anchor)
    installed = [str(Path(sys.executable).parent), os.environ["PATH"]]
    # The README's commands are the installed ones, started cold.
    path = os.pathsep.join(installed if page.name == "README.md" else [str(sdfir_gen.parent), *installed])
    runners = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    for language, title, code in BLOCK.findall(text):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(code)
        elif language == "toml":
            if "[digital]" in code and "[analog]" in code:
                load_spec(tomllib.loads(code))
        elif language == "output":
            assert all(line in printed for line in code.splitlines()), printed
        elif language in runners:
            environment = {**os.environ, "PATH": path, "PYTHONPATH": str(ROOT)}
            result = subprocess.run(
                [*runners[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert result.returncode == 0, code + result.stdout + result.stderr
            printed = result.stdout
