# `make run` and `make test` need only Python 3.11 or later: they set up .venv from the pinned versions.
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

RELEASE := a059e21

.PHONY: run test test-lowest lint docs bench bench-release studies test-slurm

run: .venv/installed
	$(BIN)/python -m evalcore run --config config/config.yaml --cores $(CORES)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

# The suite at the lowest versions that pyproject.toml declares.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

docs: .venv/installed-docs
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/doctrees . build/site

bench: .venv/installed-dev benchmarks/.ranx/installed benchmarks/.release/.venv/installed-dev
	$(BIN)/python -m compileall -q evalcore
	$(BIN)/python -m benchmarks $(CASES)

bench-release: .venv/installed-dev benchmarks/.release/.venv/installed-dev
	$(BIN)/python -m compileall -q evalcore
	$(BIN)/python -m benchmarks --release $(CASES)

studies: .venv/installed-dev
	$(BIN)/python -m studies $(STUDIES)

# Needs root, and Debian's slurm-wlm and munge.
test-slurm: .venv/installed
	$(PIP) --editable ".[slurm]"
	PATH="$(CURDIR)/$(BIN):$$PATH" bash tests/workflow/one_node_slurm.sh

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	$(BIN)/python -m compileall -q evalcore
	touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable ".[dev,studies]"
	touch $@

.venv/installed-docs: .venv/installed
	$(PIP) --editable ".[docs]"
	touch $@

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[dev,studies]"
	touch $@

benchmarks/.release/.venv/installed-dev:
	mkdir -p benchmarks/.release
	git archive $(RELEASE) | tar -x -C benchmarks/.release
	$(MAKE) -C benchmarks/.release .venv/installed-dev

# ranx brings Numba, which holds NumPy back, so it has an environment to itself.
benchmarks/.ranx/installed:
	$(PYTHON) -m venv benchmarks/.ranx
	benchmarks/.ranx/bin/python -m pip install --quiet ranx==0.3.21
	touch $@
