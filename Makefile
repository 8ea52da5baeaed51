PYTHON ?= python3
CORES ?= 2
BIN := .venv/bin
GET_UV := install --quiet --disable-pip-version-check --constraint requirements.lock uv
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --build-constraint requirements.lock

# Every job starts Python, and would compile its libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slurm test-wheel test-lowest test-newest bench lint lock setup

# The settings are named, or a config.yaml of your own would run instead.
demo: .venv/runnable
	$(BIN)/mcm run --cores $(CORES) --configfile config/demo.yaml

test: setup
	$(BIN)/pytest --numprocesses $(CORES) --dist loadfile --no-loadscope-reorder

test-slurm: setup
	tests/with_slurm.sh $(BIN)/pytest tests/slurm_check.py

test-wheel: setup
	$(BIN)/pytest tests/wheel_check.py

test-lowest: setup
	$(BIN)/pytest tests/lowest_check.py

test-newest: setup
	$(BIN)/pytest --capture=no tests/newest_check.py

bench: setup
	$(BIN)/python -m benchmarks $(ONLY)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakemake --lint

setup: .venv/installed

# Python's own pip, if it has one, spares the slow making of another.
$(BIN)/uv:
	test -x $(BIN)/python || $(PYTHON) -m venv --without-pip .venv
	$(PYTHON) -m pip --python $(BIN)/python $(GET_UV) 2>/dev/null \
		|| { $(PYTHON) -m venv .venv && $(BIN)/python -m pip $(GET_UV); }

# Only what a run needs, in the versions of the lock.
.venv/runnable: requirements.lock pyproject.toml | $(BIN)/uv
	$(INSTALL) --constraint requirements.lock --editable . pip
	touch $@

# The extras and the developers' tools too.
.venv/installed: .venv/runnable
	$(INSTALL) --compile-bytecode --no-deps --requirement requirements.lock
	$(BIN)/python -m compileall -q src
	touch $@

lock: | $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --group dev --universal \
		--python-version 3.11 --no-annotate --custom-compile-command "make lock" -o requirements.lock
