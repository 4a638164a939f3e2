PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-bounds clean

run: $(BIN)/estimate  ## the main job, on the sample formulas
	$(BIN)/estimate --samples 10000 bench/*.cnf

test: $(VENV)/dev-installed  ## lint, types and tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2

test-bounds: $(VENV)/dev-installed  ## the tests, with every index in compiled code checked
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
