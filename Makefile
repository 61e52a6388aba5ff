PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test
LOWEST ?= .venv-lowest
TESTS ?= --numprocesses auto --maxprocesses 4
BIN := $(VENV)/bin
comma := ,
INSTALLED := $(VENV)/.installed-$(subst $(comma),-,$(EXTRAS))

.PHONY: install demo test test-lowest lint

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@

demo: install
	$(BIN)/lmsum simulate genomes -n 600 -k 100 -o demo/simulated-genomes --force
	$(BIN)/lmsum cluster demo/simulated-genomes -o demo
	$(BIN)/lmsum evaluate demo demo/simulated-genomes.labels.tsv > demo/scores.txt
	@head -n 8 demo/scores.txt
	@echo "Open demo/report.html in a browser."

test: install
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

# With the oldest versions that pyproject.toml allows, which have wheels for Python 3.11 and 3.12.
# They use what their own, newer dependencies have deprecated.
test-lowest: $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pytest -W ignore::DeprecationWarning $(TESTS)

$(LOWEST)/pins.txt: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest.py dask hmmer genes core > $@.new
	$(LOWEST)/bin/python -m pip install --quiet --requirement $@.new --editable ".[test]"
	mv $@.new $@

lint:
	$(MAKE) install EXTRAS=test,lint,dask,hmmer,genes,core,esm,interop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy plugins/example/lmsum_edit_distance.py
	$(BIN)/mypy plugins/example_diamond/lmsum_diamond.py
	$(BIN)/lint-imports
