PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test
BIN := $(VENV)/bin
comma := ,
INSTALLED := $(VENV)/.installed-$(subst $(comma),-,$(EXTRAS))

.PHONY: install demo test lint

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@

demo: install
	$(BIN)/lmsum cluster examples/simulated.fa -o demo
	$(BIN)/lmsum evaluate demo examples/simulated.fa

test: install
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint:
	$(MAKE) install EXTRAS=test,lint,dask,hmmer,interop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy plugins/example/lmsum_edit_distance.py
	$(BIN)/lint-imports
