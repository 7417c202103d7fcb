PYTHON ?= python3
BIN := .venv/bin
SOURCE := cli gateway services shared

.PHONY: install demo serve test lint format wheel clean-kernels

install: .venv/installed
	$(BIN)/drayline compile

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: .venv/installed
	$(BIN)/drayline demo

serve: install
	$(BIN)/drayline serve

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

wheel: .venv/installed
	$(BIN)/python -m build --wheel

# Numba does not notice when a kernel that a cached kernel calls changes in another file.
clean-kernels:
	find $(SOURCE) -name '*.nb[ic]' -delete
