PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

# The tests already run side by side, and threads of their own would only fight for the cores.
export OMP_NUM_THREADS ?= 1
# They start hundreds of workers, which would each compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-slow test-exhaustive test-slurm test-package test-floors lint

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/decarb solve demo

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal

test-slow: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m 'slow and not exhaustive'

test-exhaustive: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m exhaustive

# Needs root: it installs Debian's slurm-wlm and munge, starts two nodes on loopback, and stops them afterwards.
test-slurm: $(READY)
	slurm/local-cluster.sh $(BIN)/pytest -m slurm tests/runs

test-package: $(READY)
	.ci/check-package

test-floors:
	PYTHON=$(PYTHON) .ci/check-floors

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
