# Each target makes the environment that it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run quick test lowest lint benchmarks

run: .venv/has-run
	$(BIN)/python -m engine.cli app $(ARGS)

quick: .venv/has-test
	$(BIN)/python -m pytest -n auto --quick $(ARGS)

test: .venv/has-test
	$(BIN)/python -m pytest -n auto $(ARGS)

# The quick tests, on the oldest version of each package that requirements.txt allows.
lowest: .venv/has-lowest .venv/has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct -r requirements.txt -r .venv/has-test.txt
	.venv/lowest/bin/python -m engine.cli --help
	.venv/lowest/bin/python -m pytest -n auto --quick $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

benchmarks: .venv/has-benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Crushplan needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-run: requirements.txt | $(BIN)/python
	@# An environment that uv made has no pip.
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || $(BIN)/python -m ensurepip >/dev/null
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	@touch $@

# The rest are the extras of pyproject.toml.
.venv/has-%: pyproject.toml .venv/has-run
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r $@.txt
	@touch $@
