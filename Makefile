PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test quick lint bench study screenshots

run: .venv/app-installed
	$(BIN)/rerand

test: .venv/dev-installed
	$(BIN)/python -m tests.kernels
	$(BIN)/python -m pytest -n 2 --dist worksteal

quick: .venv/dev-installed
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow" --ignore tests/browser

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

bench: .venv/app-installed
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.arms
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.analysis
	$(BIN)/python -m benchmarks.waves
	$(BIN)/python -m benchmarks.enrolment

study: .venv/app-installed
	$(BIN)/python -m benchmarks.paper_study

screenshots: .venv/dev-installed
	$(BIN)/python -m tests.browser.screenshots

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/app-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/app-installed
