# Each target sets up what it needs, in .venv or beside it. PYTEST_ARGS is passed on to pytest.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Python compiles the modules that it imports, which takes half the time of pip's compiling all.
unexport PYTHONDONTWRITEBYTECODE
PIP := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check
SANITIZED := build/sanitized
CYTHON_FILES = $(shell find lcover -name '*.pyx' -o -name '*.pxd')

.PHONY: demo test test-lowest test-newest lint docs bench bench-python sanitize dist compile clean
.SECONDARY:

demo: $(VENV)/has-demo compile
	$(BIN)/python examples/world.py

test: $(VENV)/has-test compile
	$(BIN)/python -m pytest -q -n auto $(PYTEST_ARGS)

# The quick tests are those not marked slow, with fewer random cases and no reference data.
QUICK = LCOVER_EXAMPLES=20 LCOVER_DATA=none PYTEST_ARGS="-m 'not slow' -W error $(PYTEST_ARGS)"

test-lowest:
	$(MAKE) test $(QUICK) VENV=.venv-lowest PIN=--lowest PYTHON="$$($(PYTHON) .ci/find_python.py oldest)"

test-newest:
	$(MAKE) test $(QUICK) VENV=.venv-newest PYTHON="$$($(PYTHON) .ci/find_python.py newest)"

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --exclude '*.md' .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(CYTHON_FILES)
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-docs compile
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/doctrees . build/site

bench-python: $(VENV)/has-plot compile
	$(BIN)/python benchmarks/against_python.py

# stockpyl's own requirements include its documentation tools, which its solver does not use.
bench: $(VENV)/has-bench compile
	$(PIP) --no-deps stockpyl
	$(BIN)/python -m pytest -q benchmarks --benchmark-columns=min,median,rounds $(PYTEST_ARGS)

# A copy is built, so that the checked extensions never replace the fast ones. Python keeps
# memory until it exits, so the leak checker is off; tests/methods/test_memory.py looks for leaks.
sanitize: $(VENV)/has-test
	rm -rf $(SANITIZED) && mkdir -p $(SANITIZED)
	tar -c --exclude=build --exclude=dist --exclude='*.so' --exclude=__pycache__ * | tar -x -C $(SANITIZED)
	cd $(SANITIZED) && LCOVER_SANITIZE=1 ../../$(BIN)/python setup.py -q build_ext --inplace
	cd $(SANITIZED) && PYTHONPATH="$$PWD" PYTHONMALLOC=malloc LCOVER_SANITIZE=1 \
		LCOVER_DATA="$${LCOVER_DATA:-$(CURDIR)/../shared/data}" \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 \
		../../$(BIN)/python -m pytest -q --capture=sys $(PYTEST_ARGS)

# The wheel is built from the sdist, so both are checked.
dist: $(VENV)/has-lint
	rm -rf dist && $(BIN)/python -m build --quiet
	PYTHON=$(PYTHON) bash .ci/check-install dist/*.whl

compile: $(VENV)/has-tools
	$(BIN)/python setup.py -q build_ext --inplace

clean:
	rm -rf build dist lcover.egg-info
	find lcover -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Cython's headers are backdated, or each new environment would make every kernel look stale.
$(VENV)/has-tools: | $(BIN)/python
	$(PIP) 'setuptools>=77' 'Cython>=3.3' 'pip>=24'
	find $(VENV) -path '*/Cython/*.pxd' -exec touch -t 200001010000 {} +
	touch $@

# An editable install would compile everything again for each extra, so the extra's
# requirements are read from pyproject.toml and the checkout is put on the path.
$(VENV)/has-%: pyproject.toml $(VENV)/has-tools
	$(BIN)/python .ci/requirements.py $* $(PIN) > $@.txt
	$(PIP) -r $@.txt
	echo "$(CURDIR)" > "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/lcover.pth"
	touch $@
