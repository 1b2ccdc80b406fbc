# Each target makes the virtual environment that it needs.

PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST = .venv-lowest
LOWEST_TESTS ?= tests/service/test_serve.py tests/cli/test_plan.py tests/test_portability.py \
	tests/replay/test_journals.py tests/formats/lines/test_table.py \
	tests/baselines/test_compare.py::test_a_replan_is_scored_against_the_new_timetable

# Modules are compiled when first imported, and kept, as the tests start many processes.
unexport PYTHONDONTWRITEBYTECODE
PIP = -m pip install --quiet --disable-pip-version-check --no-compile

.PHONY: demo test test-whole lint lowest released install clean

demo: $(VENV)/.demo
	$(BIN)/advisor demo

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal

# With every seed and case of the long sweeps, of which `test` runs a part.
test-whole:
	SWEEPS=whole $(MAKE) test

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The service and the desk jobs, with every dependency at the floor that pyproject.toml gives it.
lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/advisor --help > /dev/null
	$(LOWEST)/bin/python -m pytest $(LOWEST_TESTS)

# What earlier releases offered and stored. The check is part of the reference data.
released: $(VENV)/.dev
	@if [ -d ../shared ]; then \
		export PATH="$(abspath $(BIN)):$$PATH"; cd ../shared/tools && python -B released.py; \
	else echo "skipped: needs ../shared, which the project does not hold"; fi

install: $(VENV)/.all

clean:
	rm -rf $(VENV) $(LOWEST) build dist .*_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python $(PIP) --constraint $(LOWEST)/floors.txt --editable ".[all,test]"
	touch $@

# One stamp for each extra: demo, all or dev.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python $(PIP) --editable ".[$*]"
	touch $@
