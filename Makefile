PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest
# Not run on the oldest versions: the tests of the dashboard, the command line and the manual.
NOT_CORE := tests/browser tests/ui tests/released tests/test_docs.py tests/questions/test_forms.py \
	tests/questions/test_new_question.py
# Nor the long simulations, whose code shorter tests run too.
LONG := test_outcomes_of_the_studies or beats_the_published_methods or keeps_its_promise or keep_the_promise \
	or test_a_label_is

.PHONY: run test test-oldest lint benchmarks

run: .venv/.app
	$(BIN)/parascen app $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest -n auto --dist loadfile $(addprefix --ignore=,$(NOT_CORE)) -k "not ($(LONG))" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: .venv/.benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.app: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev .venv/.benchmarks: .venv/.%: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

# Each lower bound in requirements.txt, and that of the `cluster` extra, becomes an exact version.
$(OLDEST)/.installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	echo '*' > $(OLDEST)/.gitignore
	{ cat requirements.txt; grep '^cluster =' pyproject.toml | cut -d '"' -f 2; } \
		| sed -E 's/>=([^,]*).*/==\1/' > $(OLDEST)/versions.txt
	$(OLDEST)/bin/pip install --quiet --no-compile --requirement $(OLDEST)/versions.txt --editable ".[core-tests]"
	touch $@
