PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = $(BIN)/python -m pytest -n 2 --dist loadgroup
# scikit-sparse is compiled, so it is installed only where SuiteSparse's headers are found.
SUITESPARSE = $(firstword $(wildcard $(addsuffix /include/suitesparse/SuiteSparse_config.h,/usr /usr/local /opt/homebrew $(CONDA_PREFIX))))

.PHONY: install demo test test-all test-floors lint docs compile

demo: $(VENV)/.installed
	@$(BIN)/python -m tvpvar_hybrid.demo

test: $(VENV)/.test $(if $(SUITESPARSE),$(VENV)/.cholmod)
	$(PYTEST) -m "not long"

# The tests above, and then the long statistical runs.
test-all: test
	$(PYTEST) -m long

# Each dependency at the oldest version that pyproject.toml allows, in an environment of its own.
test-floors:
	$(PYTHON) -m venv build/floors
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > build/floors/oldest.txt
	build/floors/bin/python -m pip install --quiet --requirement build/floors/oldest.txt --editable . pytest openpyxl
	build/floors/bin/python -m pytest tests/test_floors.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python docs/check_docstrings.py

# Compiling first keeps the compiler's notices out of the notebooks' output.
docs: $(VENV)/.docs compile
	$(BIN)/sphinx-build -q -E -W docs build/docs

compile: $(VENV)/.installed
	$(BIN)/tvpvar-hybrid compile

# All that the other targets need, which each would otherwise install for itself.
install: $(VENV)/.extras $(if $(SUITESPARSE),$(VENV)/.cholmod)

# One call of pip is quicker than four.
$(VENV)/.extras: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[test,lint,docs]'
	touch $(addprefix $(VENV)/.,installed test lint docs extras)

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs: $(VENV)/.%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

# scikit-sparse 0.5 needs SuiteSparse 7.4 or later.
$(VENV)/.cholmod: $(VENV)/.installed
	if awk '/define SUITESPARSE_MAIN_VERSION/ {v += 100 * $$3} /define SUITESPARSE_SUB_VERSION/ {v += $$3} END {exit v < 704}' $(SUITESPARSE); \
	then limit=0.6; else limit=0.5; fi; \
	$(BIN)/python -m pip install --quiet "scikit-sparse>=0.4.16,<$$limit" \
	|| { echo "scikit-sparse did not build, so the CHOLMOD tests will be skipped."; test -z "$$CI"; }
	touch $@
