# `make run` and `make test` need only Python 3.11 or later. Both install what they need into .venv.

PYTHON ?= python3
PORT ?= 8000
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: run test lint benchmarks faults verification translations install lock

run: $(INSTALLED)
	@exec $(BIN)/resguardo serve --demo --port $(PORT)

# Tests start hundreds of processes. Under PYTHONDONTWRITEBYTECODE each would compile the whole project again.
test: $(INSTALLED)
	@$(BIN)/python -m compileall -q portfolio riskcalc screening
	@$(BIN)/python tests/support/browser.py || $(BIN)/playwright install chromium \
		|| echo "Chromium could not be installed, so the browser tests cannot run."
	$(BIN)/pytest --numprocesses=logical $(TESTS)

# mypy and makemigrations load the settings, which must not touch the user's own installation.
lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	@home=$$(mktemp -d) && trap 'rm -rf "$$home"' EXIT && unset DATABASE_URL REDIS_URL \
		&& export RESGUARDO_HOME="$$home" && set -x \
		&& $(BIN)/mypy \
		&& $(BIN)/python manage.py makemigrations --check --dry-run

# All of them, or some: make benchmarks BENCHMARKS="national pages"
benchmarks: $(INSTALLED)
	@$(BIN)/python -m tests.benchmarks $(BENCHMARKS)

# Faults in random order: make faults SEED=7 DURATION=3600, in seconds
faults: $(INSTALLED)
	RESGUARDO_TEST_FAULT_SEED=$(SEED) RESGUARDO_TEST_FAULT_SECONDS=$(DURATION) \
		$(BIN)/pytest --quiet --capture=no tests/faults/long.py

verification: $(INSTALLED)
	$(BIN)/python -m tests.verification.page

translations: $(INSTALLED)
	$(BIN)/python -m tests.translations.catalogue
	$(BIN)/python -m tests.translations.phrase_catalogue

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	@test -x $(BIN)/python || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "Resguardo needs Python 3.11 or later, but $(PYTHON) is: $$($(PYTHON) --version 2>&1)"; \
		echo "Name a newer one, as in: make run PYTHON=python3.12"; exit 1; } >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV) || { rm -f $(BIN)/python; exit 1; }
	@test -x $(BIN)/pip || $(BIN)/python -m ensurepip --default-pip >/dev/null
	@echo "Installing into $(VENV). The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement requirements.lock --editable .
	@touch $@

# Needs uv. Keeps the versions already pinned, unless told otherwise: make lock UPGRADE=--upgrade
lock:
	uv pip compile pyproject.toml --group dev --universal --python-version 3.11 --quiet \
		--no-header --no-annotate --output-file requirements.lock $(UPGRADE)
