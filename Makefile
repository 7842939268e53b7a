PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL ?= $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: demo test lint docs reference clean

demo: $(VENV)/.installed
	mkdir -p build/demo
	$(BIN)/qgcc examples/problem.qgp --target dwave -o build/demo/problem.bqm \
		--solve --plot build/demo/exams.png

# Tests start many Pythons, and without bytecode each would compile qgcir and Hypothesis again.
test: $(VENV)/.installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy qgcir passes

# Open build/site/index.html. A broken link or anchor fails the build.
docs: $(VENV)/.installed-dev
	rm -rf build/site
	$(BIN)/python docs/site/build.py build/site

# After a change to a flag, a setting, a public docstring or an example.
reference: $(VENV)/.installed-dev
	$(BIN)/python docs/site/reference.py

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/.installed
