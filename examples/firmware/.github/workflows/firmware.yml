# Builds the firmware and runs it in QEMU. Set the repository variable SDFIR_GEN to what pip should
# install: the address of a wheel of sdfir-gen, or of its Git repository at a fixed commit.
name: firmware

on: [push, pull_request]

permissions:
  contents: read

jobs:
  firmware:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install the tools
        env:
          SDFIR_GEN: ${{ vars.SDFIR_GEN }}
        run: |
          sudo apt-get update
          sudo apt-get install -y cmake gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
          pip install "$SDFIR_GEN"
      # For a project that commits the output of `sdfir-gen smoothing.toml --target c`.
      - name: Check that the committed sources are up to date
        if: hashFiles('generated/**') != ''
        run: sdfir-gen smoothing.toml --target c --check
      - name: Build
        run: |
          cmake -B build --toolchain cortex-m4.cmake -Dsdfir_DIR="$(sdfir-gen --cmake-dir)"
          cmake --build build
      - name: Compare the sources with the model
        run: sdfir-gen verify build/sdfir/smoothing
      - name: Run in QEMU
        run: ctest --test-dir build --verbose
