PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/ready
	$(BIN)/faircc compile
	$(BIN)/faircc demo

test: .venv/ready-dev
	$(BIN)/faircc compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# For example: make bench SEED=7 SUITES="exact search" FAIRCC_DATA=path/to/data
bench: .venv/ready
	$(BIN)/python -m benchmarks $(SUITES) --seed $(or $(SEED),0) $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Run: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q faircc_opt
	touch $@

.venv/ready-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[dev]'
	$(BIN)/python -m compileall -q faircc_opt
	touch $@ .venv/ready
