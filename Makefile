# `make demo` and `make test` install all that they need on a Debian machine with Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bytecode tools lowest

demo: .venv/.product
	$(BIN)/sdfir-gen examples/a_weighting.toml --target c --target cmsis --target verilog --target python
	@printf '\nThe same filter beside the usual methods:\n'
	$(BIN)/sdfir-gen compare generated/a_weighting.sdfir.json
	@printf '\nThe example of the paper. It is a hard case, with no goal and too few taps, so it draws warnings:\n'
	$(BIN)/sdfir-gen examples/elliptic.toml --target c --target cmsis --target verilog --target python

# The installers and the linters run side by side.
# Every core then has a worker, so more threads for BLAS would only wait for each other. A worker takes a whole file, whose
# tests share their designs, and tests/conftest.py puts the long files first.
test: | $(BIN)/pip
	$(MAKE) --jobs=3 --output-sync lint bytecode tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder

lint: .venv/.tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Some machines forbid Python to write it. pip would make it before anything else could start, and for much that never runs.
bytecode: .venv/.tests
	$(BIN)/python -m compileall -q -x '/(tests|mypyc?)/' sdfir_codegen .venv/lib

tools: | $(BIN)/pip
	scripts/install_debian.sh $$(sed 's/#.*//' scripts/debian-packages.txt)
	$(BIN)/python scripts/fetch_cmsis.py

# The main job on the lowest versions that pyproject.toml allows, in a virtual environment of its own.
lowest:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/install_debian.sh python3-venv
	$(PYTHON) scripts/lowest.py

$(BIN)/pip:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/install_debian.sh python3-venv
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.tests: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[test]'
	touch $@ .venv/.product
