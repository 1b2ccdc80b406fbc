# Each target makes the virtual environment that it needs.

PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint golden install clean

demo: $(VENV)/.demo
	$(BIN)/advisor demo

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses 3

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

golden: $(VENV)/.dev
	mkdir -p build
	$(BIN)/advisor replay tests/golden/journeys --scenario tests/golden/scenario.yaml \
		--expect tests/golden/advice --tolerance 0.5 --max-delay-s 10 --max-saving-pct 30 \
		--junit build/replay.xml

install: $(VENV)/.all

clean:
	rm -rf $(VENV) build dist .mypy_cache .pytest_cache .ruff_cache .import_linter_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra: demo, all or dev.
$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
