# `make run` and `make test` need only Python. Each installs what it needs into .venv.

PYTHON ?= python3
PORT ?= 8000
VENV := .venv
BIN := $(VENV)/bin
RUNNABLE := $(VENV)/.runnable
INSTALLED := $(VENV)/.installed
PYTEST := $(BIN)/pytest --numprocesses=logical

.PHONY: run test test-rest test-all lint benchmarks faults verification translations install lock compiled browser

run: $(RUNNABLE) compiled
	@exec $(BIN)/resguardo serve --demo --port $(PORT)

# The quick tier, or with TESTS=... every test in those files.
test: browser compiled
	@echo "Running the tests. Each dot is one that passed."
	$(PYTEST) $(or $(TESTS),-m "not slow") $(OPTIONS)

test-rest: browser compiled
	$(PYTEST) -m slow $(OPTIONS)

test-all: browser compiled
	$(PYTEST) $(OPTIONS)

# Under PYTHONDONTWRITEBYTECODE, each of the many processes would compile the whole project again.
compiled:
	@$(BIN)/python -m compileall -q portfolio riskcalc screening

browser: $(INSTALLED)
	@$(BIN)/python tests/support/browser.py || { echo "Installing Chromium, for the tests of the pages."; \
		$(BIN)/playwright install chromium; } || echo "Chromium could not be installed, so the browser tests cannot run."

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

# The installer checks the Python of .venv once there is one. It cannot itself be read by one before 3.11.
define install
	@python=$$(test -x $(BIN)/python && echo $(BIN)/python || echo $(PYTHON)); \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "Resguardo needs Python 3.11 or later, but $$python is: $$($$python --version 2>&1)"; \
		echo "Name a newer one, as in: make run PYTHON=python3.12"; exit 1; } >&2; \
	$$python deploy/install.py $(1)
endef

$(RUNNABLE): requirements.lock pyproject.toml
	$(call install,run)
	@touch $@

$(INSTALLED): requirements.lock pyproject.toml
	$(call install,tests)
	@touch $@ $(RUNNABLE)

# Needs uv. Keeps the versions already pinned, unless told otherwise: make lock UPGRADE=--upgrade
lock:
	uv pip compile pyproject.toml --group dev --universal --python-version 3.11 --quiet \
		--no-header --no-annotate --output-file requirements.lock $(UPGRADE)
	$(PYTHON) -m tests.deploy.locked_wheels
