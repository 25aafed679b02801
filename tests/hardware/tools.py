"""Runs the hardware tools on generated folders."""

import re
import subprocess

from sdfir_codegen.verify.cell_models import cell_models
from tests.support import make_design, write_target

ARCHITECTURES = ("parallel", "serial", "shift-add")
# "lanes" is the serial architecture on a clock that leaves it only a few steps for each output.
VARIANTS = (*ARCHITECTURES, "lanes")
DAC_SOURCES = ("fir_dac_tb.v", "fir_dac.v", "fir.v")


def generate(out, case, variant="parallel", **options):
    """The design for a case of tests.filters, and its Verilog folder."""
    if variant == "lanes":
        steps = 2 + len(case["coefficients"]) % 3
        variant, options = "serial", {"clock": 48000 * case.get("upsample", 1) * steps, **options}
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


def run_dac_bench(folder, **parameters):
    overrides = [f"-Pfir_dac_tb.{name}={value}" for name, value in parameters.items()]
    run(folder, "iverilog", "-g2005", "-o", "dac.vvp", *overrides, *DAC_SOURCES)
    return run(folder, "vvp", "dac.vvp")


def lint(folder, *sources):
    """A DSP48E1 is a black box, with the ports and parameters of Yosys's model."""
    if models := cell_models(folder / sources[-1]):
        heading = re.search(r"(?s)module DSP48E1 .*?\);(\s*parameter .*?;)+", models[0].read_text())[0]
        (folder / "bare_cells_sim.v").write_text(f"{heading}\nendmodule\n")
        sources = (*sources, "bare_cells_sim.v")
    assert run(folder, "verilator", "--lint-only", "-Wall", "--default-language", "1364-2005", *sources) == ""


def count_multipliers(folder):
    printed = run(folder, "yosys", "-p", "hierarchy -top fir; select -count t:$mul", "fir.v")
    return int(re.search(r"(\d+) objects", printed)[1])


def stated(folder, pattern):
    return int(re.search(pattern, (folder / "fir_datasheet.md").read_text())[1])


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def without_each_reset(path):
    """Rewrites the file with one register's reset turned into an initial value, and yields its name.

    A reset inside a loop is taken out for one pass of the loop at a time.
    """
    text = path.read_text()
    branches = list(re.finditer(r"if \(rst\) (?:begin(?s:.*?)\bend\b|.*)", text))
    loops = list(re.finditer(r"(?s)for \(k = (\d+); k <= (\d+);[^\n]* : (\w+).*?endgenerate", text))
    assert branches
    for branch in branches:
        loop = next((loop for loop in loops if loop.start() < branch.start() < loop.end()), None)
        resets = list(re.compile(r"([\w\[\]]+) +<= (.*);").finditer(text, *branch.span()))
        assert resets
        for reset in resets:
            statement, register, value = reset[0], reset[1], reset[2]
            mutants = {register: "begin end"}
            if loop:
                name = register if "[k]" in register else f"{loop[3]}[k].{register}"
                passes = range(int(loop[1]), int(loop[2]) + 1)
                mutants = {
                    name.replace("[k]", f"[{k}]"): f"begin if (k != {k}) {statement} end" for k in passes
                }
            for name, replacement in mutants.items():
                mutant = text[: reset.start()] + replacement + text[reset.end() :]
                path.write_text(mutant.replace("endmodule", f"initial {name} = {value};\nendmodule"))
                yield name
    path.write_text(text)
