PYTHON ?= python3
BIN := .venv/bin

ifneq ($(wildcard ../shared/data),)
export LOCKDOWNLAB_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book test browser-test benchmarks lint lock clean

book: .venv/installed
	$(BIN)/lockdownlab build $(ARGS)

test: .venv/installed
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

browser-test: book
	LOCKDOWNLAB_SITE=_build/html $(BIN)/pytest -n auto tests/browser

benchmarks: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/lint_notebooks.py
	$(BIN)/mypy

lock:
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements.lock
	$(BIN)/python .ci/write_environment.py

clean:
	rm -rf _build

# Compiled bytecode halves the time that each notebook takes to start.
.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	touch $@
