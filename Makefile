# Needs only Python 3.11 or later, and make. Each target first installs what it needs into .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
INPUTS := pyproject.toml constraints.txt

.PHONY: demo serve test test-slow test-lowest lint soak latency large-bodies translation bench bench-quick reproduce

demo: $(VENV)/.installed
	@$(BIN)/python -m recourse_cli.demo examples/newsvendor.json

serve: $(VENV)/.installed
	$(BIN)/recourse serve $(ARGS)

# The tests start hundreds of processes, which need cached bytecode. tests/conftest.py orders the files.
test: $(VENV)/.installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto --no-loadscope-reorder -m 'not slow' $(ARGS)

test-slow: $(VENV)/.installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto --no-loadscope-reorder -m slow $(ARGS)

test-lowest: | $(BIN)/pip
	$(BIN)/python .ci/lowest.py

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: $(VENV)/.installed
	$(BIN)/python -m benchmarks.soak $(ARGS)

latency: $(VENV)/.installed
	$(BIN)/python -m benchmarks.latency $(ARGS)

large-bodies: $(VENV)/.installed
	$(BIN)/python -m benchmarks.large_bodies $(ARGS)

translation: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.translation $(ARGS)

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.run $(ARGS)

bench-quick: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.run --quick $(ARGS)

reproduce: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.reproduce $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Recourse needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(INPUTS) | $(BIN)/pip
	$(PIP) -e .
	@touch $@

$(VENV)/.installed-%: $(INPUTS) | $(BIN)/pip
	$(PIP) -e '.[$*]'
	@touch $@ $(VENV)/.installed
