# Each target sets up what it needs in .venv. It takes Python 3.10 or later and a C++20 compiler.
PYTHON ?= python3
# ON makes compiler warnings errors, as in CI.
WERROR ?= OFF

BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
BUILD := $(BIN)/pip install --quiet --no-build-isolation
INSTALL := $(BUILD) -C build-dir=build/venv -C cmake.define.ARMFAST_WERROR=$(WERROR)
SOURCES := pyproject.toml CMakeLists.txt $(shell find cpp python -type f ! -name '*.pyc' ! -name '*.so')
CPP := $(shell find cpp tests -name '*.cpp' -o -name '*.hpp')

.PHONY: demo data docs docs-output pictures
.PHONY: test test-lowest lint format sanitize test-arm fuzz dist bench quality reproduce clean

demo: .venv/with-core
	$(BIN)/armfast demo

# SETS chooses among tutorials, tests, bench, quality and reproduce. ARMFAST_MIRROR=URL takes the
# files from another server.
data:
	$(PYTHON) datasets/fetch.py $(SETS)
NEEDS := @$(PYTHON) datasets/fetch.py --quiet

test: .venv/with-test
	$(BIN)/pytest -n 2 --dist loadfile

# Every library that users install, at the lowest version that pyproject.toml allows. Those have no
# wheels for recent Pythons, so give PYTHON=python3.10 or 3.11.
LOWEST := build/lowest
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)/venv
	sed -n '/^dependencies/,/^all = /p' pyproject.toml | grep -o '"[^"]*>=[^"]*"' \
	  | sed 's/"//g; s/\[.*\]//; s/>=/==/' > $(LOWEST)/versions.txt
	$(LOWEST)/venv/bin/pip install --quiet -c $(LOWEST)/versions.txt \
	  --config-settings build-dir=$(LOWEST)/objects ".[test]"
	$(LOWEST)/venv/bin/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/with-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	@$(BIN)/clang-format --dry-run -Werror $(CPP)

format: .venv/with-lint
	$(BIN)/ruff format
	$(BIN)/ruff check --fix
	@$(BIN)/clang-format -i $(CPP)

# Python is not built with the sanitizers, so their runtime is preloaded. Needs GCC on Linux.
# ThreadSanitizer runs without address randomisation, which recent kernels have more of than it can map.
sanitize: .venv/with-test
	$(call sanitized,address$(comma)undefined,asan) -m "not memory" $(SANITIZED)
	$(call sanitized,thread,tsan) -m "not memory" -k "not fork" $(THREADED)
comma := ,
SANITIZED := $(addprefix tests/,basics contexts read methods models/test_model.py stream/test_window.py)
THREADED := $(addprefix tests/,basics/test_running.py contexts methods/test_mining.py \
  methods/test_rules.py methods/test_auto.py methods/test_tall.py read/logs)
sanitized = $(BUILD) --no-deps --upgrade --target build/$2 -C build-dir=build/$2-objects \
  -C cmake.define.ARMFAST_SANITIZE=$1 -C install.strip=false . && \
  setarch -R env PYTHONPATH=$(CURDIR)/build/$2 ASAN_OPTIONS=detect_leaks=0 OPENBLAS_NUM_THREADS=1 \
  TSAN_OPTIONS="halt_on_error=1 ignore_noninstrumented_modules=1" \
  LD_PRELOAD="$$($(CXX) -print-file-name=lib$2.so) $$($(CXX) -print-file-name=libstdc++.so)" \
  $(BIN)/pytest --capture=sys

test-arm:
	tests/cross/run.sh aarch64

fuzz:
	tests/fuzz/run.sh

dist: .venv/with-core
	tests/install.sh $(BIN)/python

bench: .venv/with-bench
	$(NEEDS) bench
	$(BIN)/pytest bench -q --benchmark-quiet $(ARGS)

quality reproduce: .venv/with-bench
	$(NEEDS) $@
	PYTHONPATH=tests/support $(BIN)/python bench/$@.py $(ARGS)

# Every page is read afresh, as a change to one page can break a link in another.
docs: .venv/with-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site
	@echo "Open build/site/index.html in a browser."

docs-output: .venv/with-test
	$(NEEDS) tutorials
	$(BIN)/python tests/support/transcripts.py

pictures: .venv/with-test
	$(BIN)/python docs/screenshot.py

clean:
	rm -rf .venv build dist wheelhouse

# Builds are not isolated, so that they are incremental. pyfim is built with setuptools.
.venv/tools:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip setuptools
	$(BIN)/pip install --quiet scikit-build-core nanobind cmake ninja
	touch $@

.venv/with-core: .venv/tools $(SOURCES)
	@echo "Installing armfast into .venv. The first time, compiling takes a few minutes."
	$(INSTALL) .
	touch $@

.venv/with-%: .venv/with-core
	$(INSTALL) ".[$*]"
	touch $@
.PRECIOUS: .venv/with-%
