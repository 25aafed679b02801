"""The handshake and the datasheet's timing, as cocotbext-axi sees them."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.runner import get_results, get_runner

from sdfir_codegen.chain.model import exact_sums, run_model
from sdfir_codegen.chain.stimulus import stimulus
from tests.filters import CASES, lowpass
from tests.hardware.tools import VARIANTS, generate


def run_client(tmp_path, monkeypatch, folder, client, job):
    """How many of the client's tests ran, and how many failed."""
    (tmp_path / "job.json").write_text(json.dumps(job))
    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner = get_runner("icarus")
    runner.build(sources=[folder / "fir.v"], hdl_toplevel="fir", build_dir=tmp_path / "build")
    environment = {"JOB": str(tmp_path / "job.json"), "COCOTB_LOG_LEVEL": "WARNING"}
    return get_results(runner.test(client, "fir", extra_env=environment))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("case", ["single-rate", "ragged-phases"])
def test_an_independent_client(tmp_path, monkeypatch, case, variant):
    design, folder = generate(tmp_path, CASES[case], variant)
    arithmetic, datasheet = design.arithmetic, (folder / "fir_datasheet.md").read_text()
    samples = stimulus(arithmetic, noise=32)
    outputs = run_model(arithmetic, samples).tolist()
    unsaturated = map(arithmetic.scale, exact_sums(arithmetic, samples).tolist())
    job = {
        "samples": samples.tolist(),
        "outputs": outputs,
        "clipped": [int(a != b) for a, b in zip(outputs, unsaturated, strict=True)],
        "latency": int(re.search(r"Latency \| (\d+) clocks", datasheet)[1]),
        "period": int(re.search(r"one input every (\d+) clock", datasheet)[1]),
        "output_period": int(re.search(r"one output every (\d+) clock", datasheet)[1]),
    }
    assert 0 < sum(job["clipped"]) < len(outputs)
    assert run_client(tmp_path, monkeypatch, folder, "axi_client", job) == (2, 0)


@pytest.mark.parametrize(
    ("up", "down", "channels", "frames_in", "frames_out"),
    [(1, 4, 1, [8, 16, 5, 7, 4], [2, 4, 2, 1, 1]), (3, 2, 2, [4, 1, 1, 3], [6, 2, 1, 5])],
)
def test_packets_come_back_whole(tmp_path, monkeypatch, up, down, channels, frames_in, frames_out):
    case = {"coefficients": lowpass(6, up), "upsample": up, "downsample": down, "channels": channels}
    design, folder = generate(tmp_path, case, packets=True, reset="aresetn")
    samples = np.random.default_rng(1).integers(-9000, 9000, (sum(frames_in), channels))
    outputs = np.stack([run_model(replace(design.chain, channels=1), column) for column in samples.T], axis=1)

    def packets(frames, lengths):
        return [(packet.ravel() % 2**16).tolist() for packet in np.split(frames, np.cumsum(lengths)[:-1])]

    job = list(zip(packets(samples, frames_in), packets(outputs.astype(int), frames_out), strict=True))
    assert run_client(tmp_path, monkeypatch, folder, "packet_client", job) == (1, 0)
