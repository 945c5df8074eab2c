PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest

.PHONY: run test test-slow test-oldest lint docs benchmarks

run: .venv/.app
	$(BIN)/parascen app $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow" $(ARGS)

# By file, as the browser tests of one file share a server.
test-slow: .venv/.dev
	$(BIN)/pytest -n auto --dist loadfile -m slow $(ARGS)

test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest -n auto --dist worksteal --ignore tests/browser -m "not slow and not interface" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

benchmarks: .venv/.benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.app: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev .venv/.benchmarks: .venv/.%: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	touch $@

# Each lower bound in requirements.txt, and that of the `cluster` extra, becomes an exact version.
$(OLDEST)/.installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	echo '*' > $(OLDEST)/.gitignore
	{ cat requirements.txt; grep '^cluster =' pyproject.toml | cut -d '"' -f 2; } \
		| sed -E 's/>=([^,]*).*/==\1/' > $(OLDEST)/versions.txt
	$(OLDEST)/bin/pip install --quiet --no-compile --requirement $(OLDEST)/versions.txt --editable ".[core-tests]"
	touch $@
