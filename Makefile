# Needs only python3 (3.11 or newer) and make. Everything is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --editable

.PHONY: run check test lint bench notebook docs pictures

run: $(VENV)/.run
	$(BIN)/mgm-viz explore $(ARGS)

check: lint
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --quiet -m "not slow" $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev $(VENV)/.bench
	$(BIN)/python -m benchmarks.solvers $(ARGS)

notebook: $(VENV)/.dev
	$(BIN)/jupyter lab notebooks

docs: $(VENV)/.docs
	$(BIN)/mkdocs build
	@echo "To read and search it: $(BIN)/python -m http.server --bind 127.0.0.1 --directory build/site"

pictures: $(VENV)/.dev
	$(BIN)/python -m docs.site.pictures $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

EXTRAS_run := video
EXTRAS_dev := dev
EXTRAS_bench := bench
EXTRAS_docs := docs

$(VENV)/.%: pyproject.toml | $(BIN)/python
	@echo "Installing mgm_viz and what it needs into $(VENV). This happens once."
	$(INSTALL) ".[$(EXTRAS_$*)]"
	@touch $@
