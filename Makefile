PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Checked code is compiled apart, so the second run keeps to the tests that exercise kernels.
KERNEL_TESTS := $(addprefix tests/,test_formula.py formats heuristics maxsat search forecast cubes literature)

.PHONY: run test test-bounds clean

run: $(BIN)/estimate  ## the main job, on the sample formulas
	$(BIN)/estimate --samples 10000 bench/*.cnf

test: $(VENV)/dev-installed  ## lint, types, the tests, and the kernels' tests with bounds checks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n 2 $(KERNEL_TESTS)

test-bounds: $(VENV)/dev-installed  ## all tests, with every index in compiled code checked
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n 2

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .ruff_cache .pytest_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(BIN)/estimate: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
