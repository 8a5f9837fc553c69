# make              recompute the paper; pass options as in: make ARGS="theorem --config max_size=1000"
# make test         run the quick tests
# make test-lowest  run them with the lowest versions that pyproject.toml allows
# make test-slow    as root: kill runs, fill their disk, install the package, and run it on Slurm
# make benchmark    print every figure of docs/measurements.md; one topic with ARGS=TOPIC
# make lint         run ruff, mypy, import-linter, snakefmt and Snakemake's linter
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
COMPILE := $(BIN)/python -c 'from tensorid.proofs.general.search import load_kernels; load_kernels()'

.PHONY: all test test-lowest test-slow benchmark lint
.NOTPARALLEL:

all: .venv/installed $(if $(findstring slurm,$(ARGS)),.venv/installed-slurm)
	@$(BIN)/tensorid run $(ARGS)

test: .venv/installed-test
	$(COMPILE)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 $(ARGS)

test-lowest:
	$(PYTHON) .ci/lowest.py -n auto --maxprocesses 4 $(ARGS)

test-slow: .venv/installed-test .venv/installed-slurm
	$(BIN)/python -m pytest -m slow -n 2 --verbose $(ARGS)

benchmark: .venv/installed-test
	$(BIN)/python benchmarks/run.py $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/python .ci/no_circles.py
	$(BIN)/snakefmt --check Snakefile workflow/rules
	SLURM_CONF=/dev/null $(BIN)/snakemake --lint

# Compiling the kernels takes one core for most of a minute, and so does pip. So the first starts as soon as its
# own packages are there. A job that needs a kernel waits for it, or compiles it if this has failed.
all test: COMPILE_MEANWHILE = $(INSTALL) numba scipy filelock threadpoolctl \
	&& (PYTHONPATH=src $(COMPILE) </dev/null >/dev/null 2>&1 &)

# An install that is cut short may leave half a package behind. So .venv/installed is absent while pip works,
# and without it the environment is made afresh.
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("tensorid needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	@echo "Installing tensorid into .venv"
	@$(PYTHON) -m venv --clear .venv
	@$(COMPILE_MEANWHILE)
	@$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q src
	@touch $@

.venv/installed-%: .venv/installed
	mv $< .venv/installing
	$(INSTALL) --editable '.[$*]'
	mv .venv/installing $<
	touch $@
