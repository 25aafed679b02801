"""A filter's name either gives VHDL that compiles without a warning, or is refused with the reason."""

import re

import pytest
from pygments.lexer import words
from pygments.lexers.hdl import VhdlLexer

from sdfir_codegen import build
from sdfir_codegen.emit.plans.vhdl.reserved import check_entity_name
from sdfir_codegen.errors import InputError
from sdfir_codegen.pipeline.job import Job
from sdfir_codegen.spec.settings.names import check_name
from tests.filters import lowpass
from tests.hardware.vhdl_tools import analyze, generate

CASE = {"coefficients": lowpass(12, 2), "upsample": 2}
OPTIONS = {"architecture": "serial", "clock": 48000 * 2 * 3}


def is_accepted(name):
    try:
        check_entity_name(check_name(name))
    except InputError:
        return False
    return True


def identifiers(path):
    code = re.sub(r"""--.*|\w*"[^"]*"|'.'|'\w+""", "", path.read_text())
    return sorted(set(re.findall(r"\b[A-Za-z]\w*", code)))


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("entity", "reserved word of VHDL"),
        ("Buffer", "reserved word of VHDL, whatever its letter case"),
        ("work", "name of a VHDL library"),
        ("Resize", "takes from its libraries"),
        ("CLK", "name of a port"),
        ("low__pass", "doubled underscore"),
        ("lowpass_", "trailing"),
    ],
)
def test_a_name_is_refused_with_its_reason(tmp_path, name, reason):
    with pytest.raises(InputError, match=reason):
        generate(tmp_path, {**CASE, "name": name})


def test_every_keyword_that_pygments_knows_is_refused():
    (keywords,) = [rule[0].words for rule in VhdlLexer.tokens["keywords"] if isinstance(rule[0], words)]
    assert len(keywords) > 90
    assert [word for word in keywords if is_accepted(word.capitalize())] == []


def test_the_refusal_comes_before_the_solver_and_only_for_vhdl(tmp_path, monkeypatch):
    spec = {
        "name": "buffer",
        "analog": {"filter": "1/(s + 1)"},
        "digital": {"sample_rate": 1, "taps": 4, "delay": 1},
    }
    monkeypatch.setattr(Job, "solve", lambda *_: 1 / 0)
    with pytest.raises(InputError, match="name: 'buffer' is a reserved word of VHDL"):
        build(spec, ["vhdl"], tmp_path)
    with pytest.raises(ZeroDivisionError):
        build(spec, ["verilog"], tmp_path)


def test_the_advised_name_is_accepted():
    with pytest.raises(InputError) as refusal:
        check_entity_name("Open")
    assert is_accepted(re.search(r'name = "(\w+)"', str(refusal.value))[1])


def test_any_name_in_the_code_is_refused_or_gives_way(tmp_path):
    """Of the labels and the registers, which are all named alike, only a few are tried."""
    _, folder = generate(tmp_path / "plain", CASE, **OPTIONS)
    accepted = [name for name in identifiers(folder / "fir.vhd") if is_accepted(name.swapcase())]
    regular = [name for name in accepted if re.fullmatch(r"[pg]_\w+|\w+_[qd]", name)]
    tried = [name.swapcase() for name in accepted if name not in regular or name in regular[::8]]
    assert {"K", "RTL", "coeffs", "ROM"} <= set(tried)
    for number, name in enumerate(tried):
        _, folder = generate(tmp_path / str(number), {**CASE, "name": name}, **OPTIONS)
        analyze(folder, *(f"{name}{part}.vhd" for part in ("", "_dac")))
