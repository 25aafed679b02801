"""The command inside a build: the design file as a lock file, checks, gates and own targets."""

import json
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from sdfir_codegen import generate
from tests.cases import REFERENCE, ROOT, reference_spec, run, snapshot
from tests.cli.test_main_job import EVERY_TARGET

DESIGN = "generated/lowpass.sdfir.json"
FOREIGN_LOCALES = {
    "cp1252": {"PYTHONIOENCODING": "cp1252"},
    "utf-16": {"PYTHONIOENCODING": "utf-16"},
    "ascii": {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
}


@pytest.fixture(autouse=True)
def spec(tmp_path):
    return shutil.copy(REFERENCE / "lowpass.toml", tmp_path / "sdfir.toml")


@pytest.fixture(scope="module")
def design():
    return run(reference_spec("lowpass"))


@pytest.fixture
def designed(design, tmp_path):
    """The spec's design file, for tests in which the first run need not make it."""
    generate(design, out=tmp_path / "generated")


def test_a_second_run_uses_no_solver_and_touches_nothing(cli, tmp_path):
    cli(*EVERY_TARGET, cold=True)
    before = snapshot(tmp_path)
    for source in ([], [DESIGN]):
        imports = cli(*source, *EVERY_TARGET, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
        assert " jinja2" in imports
        assert not any(f" {name}" in imports for name in ("scipy", "cvxpy", "lark"))
    assert snapshot(tmp_path) == before


def test_the_design_file_gives_the_same_bytes_elsewhere(cli, tmp_path, designed):
    cli(*EVERY_TARGET)
    elsewhere = tmp_path / "other place"
    cli(
        tmp_path / DESIGN,
        *EVERY_TARGET,
        "--out",
        elsewhere,
        cwd="/",
        env={"LC_ALL": "C", "PYTHONHASHSEED": "7"},
    )
    for path, (content, _) in snapshot(tmp_path / "generated").items():
        assert (elsewhere / path.relative_to(tmp_path / "generated")).read_bytes() == content
        assert str(tmp_path).encode() not in content and str(ROOT).encode() not in content


def test_the_banners_command_regenerates(cli, tmp_path, designed):
    cli("--target", "c")
    before, source = snapshot(tmp_path), tmp_path / "generated/c/lowpass.c"
    (line,) = (line for line in source.read_text().splitlines() if "Regenerate:" in line)
    cli(*line.split("sdfir-gen ")[1].split(), cwd=source.parent)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("arguments", "reused"),
    [
        (["--set", "digital.sample_rate=10 kHz"], True),
        (["--set", "target.cmsis.block_size=8"], True),
        (["--set", "digital.taps=13"], False),
        (["--redesign"], False),
    ],
)
def test_when_the_design_file_is_reused(cli, designed, arguments, reused):
    assert json.loads(cli("design", "--json", *arguments).stdout)["reused"] is reused


def test_a_design_file_is_never_changed_by_accident(cli, tmp_path):
    cli("design")
    assert "--redesign" in cli(DESIGN, "-t", "c", "--set", "digital.taps=5", code=2).stderr
    path = tmp_path / DESIGN
    good = path.read_text()
    damage = {
        "not valid JSON": good[:200],
        "upgrade": good.replace('"format": 2', '"format": 3'),
        "fixed_point.coefficients": good.replace('"coeff_bits": 16', '"coeff_bits": 4'),
        "not a finite number": good.replace('"dc_bias": ', '"dc_bias": NaN, "was": '),
        "error.bound": good.replace('"bound":', '"bund":'),
    }
    for words, text in damage.items():
        path.write_text(text)
        assert words in cli("-t", "c", code=2).stderr
        assert path.read_text() == text
    cli("-t", "c", "--redesign")
    assert path.read_text() == good


def test_an_edited_design_file_warns_for_good(cli, tmp_path, designed):
    cli("-t", "c")
    document = json.loads((tmp_path / DESIGN).read_text())
    document["fixed_point"]["coefficients"][0] += 50
    (tmp_path / DESIGN).write_text(json.dumps(document))
    for _ in range(2):
        assert cli("-t", "c").stderr.count("was edited") == 1


def test_a_new_design_names_the_targets_that_it_leaves_behind(cli, designed):
    cli("-t", "c,python")
    assert "earlier design" not in cli("-t", "cmsis").stderr
    assert "cmsis, python in generated came from an earlier design" in cli("-t", "c", "--taps", "8").stderr


def test_check_finds_stale_files_and_writes_nothing(cli, tmp_path):
    assert "missing" in cli("-t", "c", "--check", code=1).stderr
    cli("-t", "c")
    cli("-t", "c", "--check")
    cli("-t", "c", "--check", "--set", "digital.taps=13", code=1)
    (tmp_path / "generated/c/lowpass.c").write_text("edited")
    before = snapshot(tmp_path)
    assert json.loads(cli("-t", "c", "--check", "--json", code=1).stdout)["stale"] == [
        "generated/c/lowpass.c"
    ]
    assert snapshot(tmp_path) == before


def test_list_outputs_is_what_a_run_writes(cli, tmp_path):
    listed = cli(*EVERY_TARGET, "--list-outputs").stdout.splitlines()
    assert not (tmp_path / "generated").exists()
    cli(*EVERY_TARGET)
    assert {tmp_path / path for path in listed} == set(snapshot(tmp_path / "generated"))


@pytest.mark.parametrize("locale", FOREIGN_LOCALES.values(), ids=FOREIGN_LOCALES)
def test_paths_for_build_tools_are_the_file_systems_bytes(cli, tmp_path, design, locale):
    generate(design, out=tmp_path / "sortie é")
    copy = tmp_path / "café 滤波"
    for folder in ("sdfir_codegen", "cmake", "targets", "templates"):
        shutil.copytree(ROOT / folder, copy / folder)
    environment = {**locale, "PYTHONPATH": str(copy)}
    assert cli("--cmake-dir", env=environment).stdout == f"{copy}/cmake\n"
    arguments = ["-t", "python", "--out", "sortie é"]
    listed = cli(*arguments, "--list-outputs", env=environment).stdout.splitlines()
    assert listed == ["sortie é/lowpass.sdfir.json", "sortie é/python/lowpass.py"]
    cli(*arguments, "--depfile", "f.d", "--quiet", env=environment)
    assert "café\\ 滤波/targets/python.toml".encode() in (tmp_path / "f.d").read_bytes()


def test_a_path_that_a_depfile_cannot_hold_is_refused(cli, tmp_path):
    latin_1 = os.fsdecode(b"caf\xe9")
    assert "not UTF-8" in cli("-t", "c", "--out", latin_1, "--depfile", "f.d", code=2).stderr
    assert not (tmp_path / latin_1).exists()


def test_make_reads_the_depfile(cli, tmp_path):
    (tmp_path / "my taps.txt").write_text("0.25\n0.5\n0.25\n")
    (tmp_path / "sdfir.toml").write_text(
        'name = "f"\n[analog]\nfilter = "1"\n[digital]\nsample_rate = 1\ncoefficients = "my taps.txt"\n'
    )
    cli("-t", "c", "--depfile", "f.d")
    (tmp_path / "Makefile").write_text("generated/c/f.c:\n\t@false\ninclude f.d\n")

    def is_current(*options):
        return subprocess.run(["make", "-q", *options], cwd=tmp_path).returncode == 0

    assert is_current()
    for source in ("my taps.txt", "sdfir.toml", str(ROOT / "targets/c.toml")):
        assert not is_current("-W", source)


def test_parallel_runs_into_one_folder(cli, tmp_path):
    runs = [
        ("-t", target, "--set", f"name={name}")
        for name in ("one", "two")
        for target in ("c", "cmsis", "python")
    ]
    with ThreadPoolExecutor(len(runs)) as pool:
        list(pool.map(lambda arguments: cli(*arguments, "--quiet"), runs))
    for name in ("one", "two"):
        cli("-t", "c", "-t", "cmsis", "-t", "python", "--set", f"name={name}", "--check")
    assert not list(tmp_path.glob("generated/**/.*"))


def test_a_missed_budget_exits_1_and_leaves_the_sources(cli, tmp_path, designed):
    cli("-t", "c")
    before = snapshot(tmp_path)
    result = cli("-t", "c", "--set", "fixed_point.coeff_bits=3", "--set", "budget.max_increase=1%", code=1)
    assert "sdfir.toml: budget.max_increase" in result.stderr
    assert "coeff_bits = 4" in result.stderr
    assert snapshot(tmp_path) == before


def test_compare(cli, tmp_path):
    rows = json.loads(cli("compare", "--json").stdout)["methods"]
    assert rows[0]["bound"] < 0.9 * min(row["bound"] for row in rows[1:-1])
    assert not (tmp_path / "generated").exists()
    cli("design")
    assert "step-invariant" in cli("compare", DESIGN).stdout


def test_a_users_own_target(cli, tmp_path, designed):
    cli("--target", ROOT / "examples/custom_target/octave.toml", "--set", "target.octave.variable=b")
    script = (tmp_path / "generated/octave/lowpass.m").read_text()
    stored = json.loads((tmp_path / DESIGN).read_text())["fixed_point"]["coefficients"]
    assert f"b = [{' '.join(map(str, stored))}] / 2^15;" in script
    assert "% Analog filter:  butter(4, 1 kHz)" in script


def test_templates_replace_the_built_in_ones(cli, tmp_path, designed):
    (template,) = (ROOT / "templates/python").glob("*.py.j2")
    (tmp_path / "mine/python").mkdir(parents=True)
    (tmp_path / "mine/python" / template.name).write_text("{{ name }} has {{ phases[0] | length }}\n")
    cli("-t", "python", "--templates", "mine")
    assert (tmp_path / "generated/python/lowpass.py").read_text() == "lowpass has 12\n"


@pytest.mark.parametrize(
    ("output", "template", "cause"),
    [
        ("../x", "", "not inside"),
        ("x", "{{ nmae }}", "'nmae' is undefined"),
        ("x", "\n{% if %}", "line 2"),
        ("x", "{{ name.__class__.__mro__ }}", "unsafe"),
    ],
)
def test_a_bad_target_is_refused(cli, tmp_path, output, template, cause):
    (tmp_path / "mine.toml").write_text(f'[[files]]\ntemplate = "mine.j2"\noutput = "{output}"\n')
    (tmp_path / "mine.j2").write_text(template)
    assert cause in cli("-t", "mine.toml", "--quiet", code=2).stderr
    assert not (tmp_path / "generated").exists()
