PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet
# The tests start histeq hundreds of times, and each start would compile it anew.
unexport PYTHONDONTWRITEBYTECODE
LOOPS := service/histeq/core/loops
# One process more than there are cores, since many tests wait for a server. An idle process takes
# over tests from the end of another's queue, so the tests of a file mostly share their servers.
PARALLEL = --numprocesses=$$(($$(getconf _NPROCESSORS_ONLN) + 1)) --maxprocesses=8 --dist=worksteal
NOT_LONG := -m 'not slow and not long'
# The tests whose results pass through the loops.
OF_THE_LOOPS := $(addprefix tests/,core formats jobs figure)
# All but the tests that drive other programs or put a server under load.
QUICK := $(addprefix --ignore=tests/,browser deploy api/test_clients.py api/test_load.py)

.PHONY: run test test-all test-numpy test-sanitized test-lowest lint soak bench container-check openapi keywords lock

run: .venv/.runtime  ## Serve on 127.0.0.1:8000. Flags go in ARGS="--port 9000".
	$(BIN)/histeq serve $(ARGS)

test: .venv/.dev  ## All but the long tests.
	$(BIN)/pytest $(PARALLEL) $(NOT_LONG) $(ARGS)

test-all: .venv/.dev
	$(BIN)/pytest $(PARALLEL) $(ARGS)

# Install a copy of the package in build/TARGET/lib, with the compiler's settings in $(1).
define install-copy
rm -rf build/$@ && mkdir -p build/$@
cp -R README.md pyproject.toml setup.py service build/$@
$(1) $(PIP) --no-deps --target build/$@/lib ./build/$@
endef
WITH_COPY = PYTHONPATH=$(CURDIR)/build/$@/lib

test-numpy: .venv/.dev  ## The tests that reach the loops, on an installation made without a compiler.
	$(call install-copy,CC=false)
	$(WITH_COPY) $(BIN)/python -c 'from histeq.core import loops; assert not loops.COMPILED'
	$(WITH_COPY) $(BIN)/pytest $(PARALLEL) $(NOT_LONG) $(OF_THE_LOOPS) $(ARGS)

SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
# Python keeps memory until it exits, which would count as leaks.
SANITIZED = $(WITH_COPY) LD_PRELOAD=$$(gcc -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0
test-sanitized: .venv/.dev  ## The loops' tests under ASan and UBSan. Needs GCC on Linux.
	$(call install-copy,CC=gcc CFLAGS='$(SANITIZE)')
	$(SANITIZED) $(BIN)/python -c 'import histeq.core.loops.compiled'
	$(SANITIZED) $(BIN)/pytest --capture=sys tests/core/test_loops.py $(ARGS)

test-lowest: .venv/.uv  ## The quick tests, on the lowest versions that pyproject.toml allows.
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip compile pyproject.toml --quiet --python build/lowest --resolution lowest-direct \
		--only-binary :all: >build/lowest/requirements.txt
	$(BIN)/uv pip install --quiet --python build/lowest -r build/lowest/requirements.txt --group dev -e .
	build/lowest/bin/pytest $(PARALLEL) $(QUICK) $(ARGS)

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

keywords: .venv/.dev  ## Write the library's typed keywords anew, from the options' declaration.
	$(BIN)/python -m histeq.library.signatures | $(BIN)/ruff format - > service/histeq/library/keywords.py

LOCK := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
lock: .venv/.uv  ## Pin the dependencies anew. ARGS=--upgrade moves to the latest.
	$(LOCK) $(ARGS) -o requirements.txt
	$(LOCK) $(ARGS) --group dev -c requirements.txt -o requirements-dev.txt

define CHECK_PYTHON
import sys
if not (3, 11) <= sys.version_info[:2] <= (3, 14):
    sys.exit("""This is Python %d.%d, and the pinned packages have wheels for 3.11 to 3.14.
Name one of those, as in: make run PYTHON=python3.14
Or use the container: docker compose up""" % sys.version_info[:2])
endef
export CHECK_PYTHON

.venv/.runtime: pyproject.toml requirements.txt setup.py $(wildcard $(LOOPS)/native/*)
	@$(PYTHON) -c "$$CHECK_PYTHON"
	$(PYTHON) -m venv .venv
	@rm -f $(LOOPS)/*.so
	$(PIP) -r requirements.txt -e .
	@touch $@

.venv/.dev: .venv/.runtime requirements-dev.txt
	$(PIP) -r requirements-dev.txt
	@touch $@

.venv/.bench: .venv/.dev
	$(PIP) 'pyvips[binary]==3.2.0'
	@touch $@

.venv/.uv: .venv/.runtime
	$(PIP) uv
	@touch $@
