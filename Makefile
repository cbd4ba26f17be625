PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := compare carphone
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo test sweeps lint wheel-check lowest-check build clean

demo: $(VENV)/.clips build
	$(BIN)/vidsim $(DEMO) --frames 60 -o results/demo

test: $(VENV)/.dev build
	$(BIN)/python -m pytest -n auto -m "not sweep"

sweeps: $(VENV)/.dev build
	$(BIN)/python -m pytest -n auto -m sweep

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python scripts/lint_imports.py

wheel-check: $(VENV)/.dev build
	$(BIN)/python scripts/check_install.py wheel

lowest-check: build
	$(BIN)/python scripts/check_lowest.py $(VENV)/lowest $(DEMO)

# Compiles only the modules whose source, or whose imported declarations, changed.
build: $(VENV)/.tools
	@$(BIN)/python setup.py -q build_ext --inplace
	@$(BIN)/python -m compileall -q vidsim

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "setuptools>=77" "Cython>=3.3"
	touch $@

$(VENV)/.clips $(VENV)/.dev: $(VENV)/.%: pyproject.toml $(VENV)/.tools
	VIDSIM_LINK_ONLY=1 $(BIN)/python -m pip install -q --no-build-isolation -e ".[$*]"
	touch $@

clean:
	rm -rf build *.egg-info
	find vidsim -name '*.so' -delete
