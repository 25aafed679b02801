"""Runs inside the simulator: cocotbext-axi sends one packet at a time, and waits for it as a DMA would."""

import json
import os
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

JOB = json.loads(Path(os.environ["JOB"]).read_text())


@cocotb.test(timeout_time=100, timeout_unit="us")
async def each_packet_comes_back_whole(dut):
    dut.aresetn.value = 0
    Clock(dut.clk, 10, unit="ns").start(start_high=False)
    reset = {"reset": dut.aresetn, "reset_active_level": False, "byte_lanes": 1}
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, **reset)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, **reset)
    await ClockCycles(dut.clk, 2)
    dut.aresetn.value = 1
    for sent, expected in JOB:
        await source.send(sent)
        assert (await sink.recv()).tdata == expected
