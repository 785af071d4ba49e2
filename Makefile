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

.PHONY: demo test lint format sanitize test-arm fuzz dist bench quality reproduce api clean

demo: .venv/with-core
	$(BIN)/armfast demo

test: .venv/with-test
	$(BIN)/pytest -n 2 --dist loadfile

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
  methods/test_rules.py methods/test_auto.py read/logs)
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
	$(BIN)/pytest bench -q --benchmark-quiet $(ARGS)

quality reproduce: .venv/with-bench
	PYTHONPATH=tests/support $(BIN)/python bench/$@.py $(ARGS)

api: .venv/with-test
	$(BIN)/python docs/make_api.py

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
