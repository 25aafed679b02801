"""Drives a compiled filter through cffi. It runs as a process of its own, which edited C may crash.

Usage: c_driver.py LIBRARY NAME SAMPLE_TYPE UPSAMPLE INPUT_FILE OUTPUT_FILE
The output file gets the raw outputs of each of `RUNS`, one run after the other.
"""

import sys
from itertools import cycle
from pathlib import Path

import cffi

RUNS = {
    "one block": [sys.maxsize],
    "blocks of 1": [1],
    "ragged blocks": [0, 1, 2, 3, 7, 0, 64, 5, 4, 33, 6, 1, 100, 8, 17],
    "tick": [],
}
SELF_TEST_FAILS = "the self-test fails"
_GUARD = b"\xa5" * 64


class CompiledFilter:
    """The generated interface, with guard bytes around all that it may write."""

    def __init__(self, library: str, name: str, sample_type: str, upsample: int) -> None:
        self.ffi = cffi.FFI()
        self.ffi.cdef(f"""
            size_t sdfir_state_size(void);
            _Bool sdfir_takes_input(const void *f);
            int {name}_self_test(void);
            void {name}_init(void *f);
            void {name}_process(void *f, const void *in, void *out, size_t n);
            {sample_type} {name}_tick(void *f, {sample_type} in);
        """)
        self.library = self.ffi.dlopen(library)
        self.name, self.sample_type, self.upsample = name, sample_type, upsample
        self.state = self._guarded(self.library.sdfir_state_size())

    def run(self, data: bytes, blocks: list[int]) -> bytes:
        """From a fresh start, in blocks of the given lengths, or tick by tick if there are none."""
        getattr(self.library, f"{self.name}_init")(self._inside(self.state))
        outputs = self._in_blocks(data, blocks) if blocks else self._by_tick(data)
        self._check_guards(self.state, "its state")
        return outputs

    def _in_blocks(self, data: bytes, blocks: list[int]) -> bytes:
        process = getattr(self.library, f"{self.name}_process")
        size = self.ffi.sizeof(self.sample_type)
        lengths, outputs, start = cycle(blocks), bytearray(), 0
        while start < len(data):
            block = data[start : start + next(lengths) * size]
            out = self._guarded(len(block) * self.upsample)
            process(self._inside(self.state), block, self._inside(out), len(block) // size)
            self._check_guards(out, "the output buffer")
            outputs += out[len(_GUARD) : -len(_GUARD)]
            start += len(block)
        return bytes(outputs)

    def _by_tick(self, data: bytes) -> bytes:
        tick, state = getattr(self.library, f"{self.name}_tick"), self._inside(self.state)
        outputs = []
        for sample in self.ffi.from_buffer(f"{self.sample_type}[]", data):
            for phase in range(self.upsample):
                if self.library.sdfir_takes_input(state) != (phase == 0):
                    sys.exit(f"{self.name}_needs_input is wrong at phase {phase}")
                outputs.append(tick(state, 1 if phase else sample))
        return bytes(self.ffi.buffer(self.ffi.new(f"{self.sample_type}[]", outputs)))

    def _guarded(self, size: int) -> bytearray:
        return bytearray(_GUARD + _GUARD[:1] * size + _GUARD)

    def _inside(self, memory: bytearray) -> object:
        return self.ffi.from_buffer(memory) + len(_GUARD)

    def _check_guards(self, memory: bytearray, what: str) -> None:
        if not (memory.startswith(_GUARD) and memory.endswith(_GUARD)):
            sys.exit(f"the filter wrote outside {what}")


def main(library: str, name: str, sample_type: str, upsample: str, source: str, result: str) -> None:
    compiled, data = CompiledFilter(library, name, sample_type, int(upsample)), Path(source).read_bytes()
    Path(result).write_bytes(b"".join(compiled.run(data, blocks) for blocks in RUNS.values()))
    self_test = getattr(compiled.library, f"{name}_self_test", None)
    if self_test and self_test():
        print(SELF_TEST_FAILS)


if __name__ == "__main__":
    main(*sys.argv[1:])
