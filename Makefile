# Every target does its own set-up: gfortran if it is absent, a virtual environment, then the build.
PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)

PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BUILD := $(PIP) --no-build-isolation -Csetup-args=-Dstrict=true
PYTEST := $(BIN)/python -m pytest -q -n auto

.PHONY: demo test bench lint test-checked test-sanitized test-install tools clean
.NOTPARALLEL:

demo: tools
	$(PIP) --no-build-isolation -Cbuild-dir=build/release .
	$(BIN)/python examples/demo.py

test: tools
	$(BUILD) -Cbuild-dir=build/strict '.[test]'
	$(PYTEST)

bench: tools
	$(PIP) --no-build-isolation -Cbuild-dir=build/release '.[bench]'
	$(BIN)/python -m benchmarks $(ROWS)

lint: tools
	$(BUILD) -Cbuild-dir=build/strict '.[test]' 'ruff==0.17.*' 'mypy==2.5.*' 'fortitude-lint==0.10.*'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/fortitude check fortran

# The baseline build runs here, so that `make test test-checked` takes both builds through every test.
test-checked: tools
	$(BUILD) -Cbuild-dir=build/checked -Csetup-args=-Dchecked=true '.[test]'
	FORTREND_BASELINE=1 $(PYTEST)

# Python itself is not instrumented, so the runtime is preloaded. It leaks at exit by design.
test-sanitized: tools
	$(BUILD) -Cbuild-dir=build/sanitized -Csetup-args=-Db_sanitize=address -Csetup-args=-Db_lundef=false '.[test]'
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" \
	  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 $(PYTEST) -m 'not own_allocator'

test-install: tools
	$(PIP) build
	$(BIN)/python tools/check_install.py $(WAYS)

tools: $(VENV)/ready
	@sh tools/ensure-compilers

$(VENV)/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fortrend needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip>=24'
	$(PIP) meson-python ninja numpy
	touch $@

clean:
	rm -rf $(VENV) build dist
