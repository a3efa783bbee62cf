PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
READY := .venv/.ready
READY_DEV := .venv/.ready-dev
IN_PARALLEL := -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
ON_BOTH_ENGINES := tests/screens/test_extremes.py tests/test_cases.py tests/bizden/test_bulk.py tests/bizden/test_jobs.py \
	$(addprefix tests/billing/,actions/test_holders.py invoicing/test_issuing.py supply/test_search.py review/test_unbilled.py review/test_audit_page.py) \
	$(addprefix tests/notices/,revisions/test_consent.py delivery/test_delivery.py) \
	$(addprefix tests/receivables/test_,debits.py matching.py)

.PHONY: demo test test-all compiled lint bench messages

demo: $(READY)
	BIZDEN_DATA_DIR="$${BIZDEN_DATA_DIR:-data/demo}" $(BIN)/bizden demo --port $(PORT)

# All but the slowest tests, then those that lean most on the database again on PostgreSQL.
test: compiled
	$(BIN)/pytest $(IN_PARALLEL) -m "not slow"
	BIZDEN_TEST_ENGINE=postgres $(BIN)/pytest $(IN_PARALLEL) -m django_db $(ON_BOTH_ENGINES)

test-all: compiled
	$(BIN)/pytest $(IN_PARALLEL)
	BIZDEN_TEST_ENGINE=postgres $(BIN)/pytest $(IN_PARALLEL) -m django_db

# Many tests start processes, which would each compile the source again where Python may not write its cache.
compiled: $(READY_DEV)
	$(BIN)/python -m compileall -q billing bizden notices tariffs tests

lint: $(READY_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python manage.py makemigrations --check --dry-run --settings tests.settings

bench: compiled
	$(BIN)/python -m tests.bench $(PARTS)

# Needs GNU gettext. Run it after changing text, and again after translating.
messages: $(READY)
	$(BIN)/python manage.py makemessages -l ja -e html,py --no-location --no-obsolete -i tests -i data -i docs
	$(BIN)/python manage.py compilemessages -l ja -i .venv

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

$(READY_DEV): $(READY) tests/requirements.txt
	$(BIN)/pip install --quiet -r tests/requirements.txt
	touch $@
