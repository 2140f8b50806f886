PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test bench

demo: $(INSTALLED)
	$(BIN)/intree solve examples/orchard.csv --sink gateway --range 40

test: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m benchmarks.gate --quick
	$(BIN)/pytest -q -n 2

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.gate
	$(BIN)/python -m benchmarks

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
