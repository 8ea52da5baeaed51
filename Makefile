PYTHON ?= python3
CORES ?= 2
BIN := .venv/bin

.PHONY: demo test test-slurm test-wheel test-lowest bench lint lock setup

demo: setup
	$(BIN)/snakemake --cores $(CORES) --quiet rules
	@$(BIN)/mcm summary

test: setup
	$(BIN)/pytest --numprocesses $(CORES) --dist loadfile

test-slurm: setup
	tests/with_slurm.sh $(BIN)/pytest tests/slurm_check.py

test-wheel: setup
	$(BIN)/pytest tests/wheel_check.py

test-lowest: setup
	$(BIN)/pytest tests/lowest_check.py

bench: setup
	$(BIN)/python -m benchmarks $(ONLY)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakemake --lint

setup: .venv/installed

.venv/installed: requirements.lock pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

lock: setup
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --group dev --universal \
		--python-version 3.11 --no-annotate --custom-compile-command "make lock" -o requirements.lock
