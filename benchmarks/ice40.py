"""Area and speed on the iCE40, from Yosys and nextpnr."""

import json
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path

_PACKAGES = {"hx8k": "ct256", "up5k": "sg48"}
_LOGIC_CELLS = {"hx8k": 7680, "up5k": 5280}
_DSP_BLOCKS = {"hx8k": 0, "up5k": 8}
# nextpnr 0.4 can route for ever.
_ROUTE_SECONDS = 180


@dataclass(frozen=True)
class Area:
    luts: int
    flip_flops: int
    dsps: int
    rams: int

    def fits(self, device: str) -> bool:
        return max(self.luts, self.flip_flops) <= _LOGIC_CELLS[device] and self.dsps <= _DSP_BLOCKS[device]


def synthesize(sources: list[Path], top: str, device: str, folder: Path) -> Area:
    """Leaves netlist.json in `folder`."""
    script = f"synth_ice40 {'-dsp' if _DSP_BLOCKS[device] else ''} -top {top} -json netlist.json"
    subprocess.run(["yosys", "-q", "-p", script, *sources], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    netlist = json.loads((folder / "netlist.json").read_text())
    cells = [cell["type"] for cell in netlist["modules"][top]["cells"].values()]
    kinds = ("SB_LUT4", "SB_DFF", "SB_MAC16", "SB_RAM40")
    return Area(*(sum(cell.startswith(kind) for cell in cells) for kind in kinds))


def separate_carry_inputs(top: str, folder: Path) -> None:
    """Put a buffer before each carry cell that has one net on both inputs, which nextpnr 0.4 cannot route."""
    netlist = json.loads((folder / "netlist.json").read_text())
    module = netlist["modules"][top]
    cells = list(module["cells"].values())
    last_net = max(bit for net in module["netnames"].values() for bit in net["bits"] if isinstance(bit, int))
    buffered: dict[int, int] = {}
    for cell in cells:
        first, second = {"SB_CARRY": ("I0", "I1"), "SB_LUT4": ("I1", "I2")}.get(cell["type"], ("", ""))
        pins = cell["connections"]
        if first and pins[first] == pins[second] and isinstance(net := pins[first][0], int):
            pins[second] = [buffered.setdefault(net, last_net + 1 + len(buffered))]
    for net, copy in buffered.items():
        module["cells"][f"buffer{copy}"] = {
            "type": "SB_LUT4",
            "parameters": {"LUT_INIT": "10" * 8},
            "port_directions": {"I0": "input", "O": "output"},
            "connections": {"I0": [net], "O": [copy]},
        }
    (folder / "netlist.json").write_text(json.dumps(netlist))


def route(device: str, folder: Path, seeds: int) -> float | None:
    """The median clock in MHz over the seeds that route netlist.json, or None if none does."""
    speeds = []
    for seed in range(1, seeds + 1):
        command = ["nextpnr-ice40", f"--{device}", "--package", _PACKAGES[device], "--seed", str(seed)]
        command += ["--json", "netlist.json", "--report", "report.json", "--log", "nextpnr.log"]
        try:
            subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=_ROUTE_SECONDS)
        except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
            break
        clocks = json.loads((folder / "report.json").read_text())["fmax"]
        speeds.append(min(clock["achieved"] for clock in clocks.values()))
    return statistics.median(speeds) if speeds else None
