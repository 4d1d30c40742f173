PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet

.PHONY: run test lint soak bench container-check openapi lock

run: .venv/.runtime  ## Serve on 127.0.0.1:8000. Flags go in ARGS="--port 9000".
	$(BIN)/histeq serve $(ARGS)

test: .venv/.dev
	$(BIN)/pytest $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

soak: .venv/.dev  ## The tests that take minutes or gigabytes.
	$(BIN)/pytest -m slow -s $(ARGS)

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

container-check: .venv/.dev  ## Needs root, buildah and debootstrap, but no Docker engine.
	deploy/check-container.sh

openapi: .venv/.runtime
	$(BIN)/python -m histeq.api.app > openapi/openapi.json

LOCK := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: .venv/.runtime  ## Pin the dependencies anew. ARGS=--upgrade moves to the latest.
	$(PIP) uv
	$(LOCK) $(ARGS) -o requirements.txt
	$(LOCK) $(ARGS) --group dev -c requirements.txt -o requirements-dev.txt

.venv/.runtime: pyproject.toml requirements.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "histeq needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(PIP) -r requirements.txt -e .
	@touch $@

.venv/.dev: .venv/.runtime requirements-dev.txt
	$(PIP) -r requirements-dev.txt
	@touch $@

.venv/.bench: .venv/.dev
	$(PIP) 'pyvips[binary]==3.2.0'
	@touch $@
