# Each target does its own set-up, in .venv. Choose the interpreter with PYTHON=python3.13, and give
# it a folder of its own with VENV=.venv313.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e
RECIPE := pyproject.toml constraints.txt
# With it, each of the many processes that the tests start would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint rigs wheels

demo: $(VENV)/.installed
	@$(BIN)/beatgraph demo

# Run only some with TESTS=tests/devices.
test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadgroup $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" .ci/typecheck

# The slow tests: an emulated kernel, a DAW, ARM. Choose among them with RIGS="-k ardour".
rigs: $(VENV)/.installed-dev
	.ci/apt-install .ci/debian-test.txt .ci/debian-rigs.txt
	tests/support/unpack-servers pipewire pulseaudio pipewire-backport
	BEATGRAPH_NO_SKIPS=1 $(BIN)/python -m pytest -s tests/rigs $(RIGS)

# Resolves the install for every supported system and Python.
wheels: $(VENV)/.installed-dev
	$(BIN)/python .ci/wheels.py $(WHEELS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(RECIPE) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-dev: $(RECIPE) | $(BIN)/pip
	$(INSTALL) ".[dev]"
	@touch $@ $(VENV)/.installed
