"""Runs the hardware tools on generated folders."""

import re
import subprocess

from tests.support import make_design, write_target

ARCHITECTURES = ("parallel", "serial", "shift-add")
# "lanes" is the serial architecture on a clock that leaves it only a few steps for each output.
VARIANTS = (*ARCHITECTURES, "lanes")


def generate(out, case, variant="parallel", **options):
    """The design for a case of tests.filters, and its Verilog folder."""
    if variant == "lanes":
        steps = 2 + len(case["coefficients"]) % 3
        variant, options = "serial", {"clock": 48000 * case.get("upsample", 1) * steps}
    design = make_design(**case, target={"verilog": {"architecture": variant, **options}})
    return design, write_target(design, "verilog", out)


def attempt(folder, *command):
    return subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=300
    )


def run(folder, *command):
    done = attempt(folder, *command)
    assert done.returncode == 0, done.stdout[-3000:]
    return done.stdout


def lint(folder, *sources):
    assert run(folder, "verilator", "--lint-only", "-Wall", "--default-language", "1364-2005", *sources) == ""


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def without_each_reset(path):
    """Rewrites the file with one register's reset turned into an initial value, and yields its name."""
    text = path.read_text()
    branches = list(re.finditer(r"if \(rst\) (?:begin(?s:.*?)\bend\b|.*)", text))
    assert branches
    for branch in branches:
        for reset in re.compile(r"(\w+) +<= (.*);").finditer(text, *branch.span()):
            mutant = f"{text[: reset.start()]}begin end{text[reset.end() :]}"
            path.write_text(mutant.replace("endmodule", f"initial {reset[1]} = {reset[2]};\nendmodule"))
            yield reset[1]
    path.write_text(text)
