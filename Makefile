PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup

.PHONY: install demo serve test test-extended lint format openapi wheel

install: .venv/installed
	$(BIN)/drayline compile

# What running needs. Modules are compiled when first imported, and most never are.
.venv/runnable: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --no-compile --editable .
	touch $@

.venv/installed: .venv/runnable
	$(PIP) --editable '.[dev]'
	touch $@
.venv/generators/installed: tests/clients/requirements.txt tests/clients/package.json
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --requirement tests/clients/requirements.txt
	cp tests/clients/package.json $(@D)
	npm install --silent --no-package-lock --prefix $(@D)
	touch $@
.venv/console/installed: gateway/package.json | .venv/runnable
	mkdir -p $(@D)
	cp $< $(@D)
	npm install --silent --no-package-lock --prefix $(@D)
	touch $@

demo: .venv/runnable
	$(BIN)/drayline demo

serve: .venv/runnable
	$(BIN)/drayline compile
	$(BIN)/drayline serve

test: install
	$(PYTEST) -m 'not extended'

test-extended: install .venv/generators/installed
	$(PYTEST) -m extended

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

.PHONY: lint-console format-console
lint-console: .venv/console/installed
	cd gateway && ../$(<D)/node_modules/.bin/biome ci --error-on-warnings .
	$(<D)/node_modules/.bin/tsc --project gateway

format-console: .venv/console/installed
	cd gateway && ../$(<D)/node_modules/.bin/biome check --write .

openapi: .venv/installed
	$(BIN)/python -m tests.suite.contract

wheel: .venv/installed
	$(BIN)/python -m build --wheel
