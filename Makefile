PYTHON ?= python3
BIN := .venv/bin
EARLIER := .venv/release-1.1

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

bench: .venv/dev-installed $(EARLIER)
	for name in speed arms scale analysis coverage waves chances designs enrolment; do \
		$(BIN)/python -m benchmarks.$$name || exit; done
	for name in speed arms reanalysis reading start; do \
		$(BIN)/python -m benchmarks.$$name --beside $(EARLIER) || exit; done

study: .venv/app-installed
	$(BIN)/python -m benchmarks.paper_study

screenshots: .venv/dev-installed
	$(BIN)/python -m tests.browser.screenshots

$(EARLIER): | $(BIN)/python
	git archive --prefix=$@/ 709874f | tar -x

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/app-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/app-installed
