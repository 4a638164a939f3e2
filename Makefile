PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Checked code is compiled apart, so the second run keeps to the tests that exercise kernels.
KERNEL_TESTS := $(addprefix tests/,test_formula.py formats heuristics maxsat search forecast \
	cubes/test_claims.py cubes/test_splitter.py literature)

# Tests that start many processes, sample for seconds or compare every heuristic with its oracle
# are left to `make test`.
SLOW_TESTS := $(addprefix tests/,cdcl cli cubes engines forecast/test_sampling.py \
	heuristics/test_cache.py heuristics/test_heuristics.py heuristics/test_split_on.py \
	jobs/test_models.py jobs/test_plans.py maxsat released/test_commands.py runtime \
	selection/test_checked_plan.py selection/test_policy.py test_tutorial.py)

.PHONY: run lint check test test-bounds clean

run: $(BIN)/estimate  ## the main job, on the sample formulas
	$(BIN)/estimate --samples 10000 bench/*.cnf

lint: $(VENV)/dev-installed  ## the linter and the types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: lint  ## those, and the quick tests
	$(BIN)/pytest -q -n 2 $(addprefix --ignore=,$(SLOW_TESTS))

test: lint  ## those, all tests, and the kernels' tests again with bounds checks
	$(BIN)/pytest -q -n 2
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n 2 $(KERNEL_TESTS)

test-bounds: $(VENV)/dev-installed  ## all tests, with every index in compiled code checked
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n 2

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .ruff_cache .pytest_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(BIN)/estimate: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[symmetry]"
	touch $@

$(VENV)/dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
