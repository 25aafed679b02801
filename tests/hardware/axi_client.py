"""Runs inside the simulator: cocotbext-axi drives the core as an independent AXI4-Stream client."""

import json
import os
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

JOB = json.loads(Path(os.environ["JOB"]).read_text())
TIME_LIMIT = {"timeout_time": 2, "timeout_unit": "ms"}


async def start(dut):
    dut.rst.value = 1
    Clock(dut.clk, 10, unit="ns").start(start_high=False)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst, byte_lanes=1)
    await reset(dut, 2)
    return source, sink


async def reset(dut, clocks):
    dut.rst.value = 1
    await ClockCycles(dut.clk, clocks)
    dut.rst.value = 0
    await RisingEdge(dut.clk)


def stalls(seed, longest):
    """Runs of stalled and of free clocks, short and long."""
    rng = random.Random(seed)
    while True:
        yield from [rng.random() < 0.5] * rng.choice([1, 1, 1, 2, 3, longest])


async def send(dut, source):
    await source.send([sample % 2 ** len(dut.s_axis_tdata) for sample in JOB["samples"]])


async def receive(dut, sink, count):
    for index in range(count):
        frame = await sink.recv()
        assert frame.tdata == [JOB["outputs"][index] % 2 ** len(dut.m_axis_tdata)], f"output {index}"
        assert frame.tuser == JOB["clipped"][index], f"clip flag {index}"


@cocotb.test(**TIME_LIMIT)
async def stalls_and_resets(dut):
    source, sink = await start(dut)
    source.set_pause_generator(stalls(1, 2 * JOB["period"]))
    sink.set_pause_generator(stalls(2, 2 * JOB["period"]))
    for count in (1, 6, 13):
        await send(dut, source)
        await receive(dut, sink, count)
        await ClockCycles(dut.clk, count)
        await reset(dut, 1)
        source.clear()
        sink.clear()
    await send(dut, source)
    await receive(dut, sink, len(JOB["outputs"]))
    await ClockCycles(dut.clk, 10 * JOB["period"] + JOB["latency"])
    assert sink.empty()


@cocotb.test(**TIME_LIMIT)
async def timing_is_the_datasheets(dut):
    source, _ = await start(dut)
    await send(dut, source)
    inputs, outputs, clock = [], [], 0
    while len(outputs) < 24:
        await RisingEdge(dut.clk)
        clock += 1
        if dut.s_axis_tvalid.value and dut.s_axis_tready.value:
            inputs.append(clock)
        if dut.m_axis_tvalid.value and dut.m_axis_tready.value:
            outputs.append(clock - inputs[0])
    assert inputs == [inputs[0] + n * JOB["period"] for n in range(len(inputs))]
    assert outputs == [JOB["latency"] + n * JOB["output_period"] for n in range(24)]
