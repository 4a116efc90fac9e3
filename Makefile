# Every target builds the environment in .venv that it needs. Results go to build/.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: demo test lint clean

demo: .venv/installed
	@mkdir -p build
	@$(MAKE) --no-print-directory -C build -f ../params/demo/Makefile
	@echo "The figure is build/demo.png"

test: .venv/development
	.venv/bin/python -m pytest

lint: .venv/development
	.venv/bin/python -m ruff check .
	.venv/bin/python -m ruff format --check .
	.venv/bin/python -m mypy

clean:
	rm -rf build

.venv/installed: setup.cfg
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable .
	.venv/bin/python -m compileall -q gslibpy
	.venv/bin/python -m gslibpy warmup
	@touch $@

.venv/development: .venv/installed
	.venv/bin/python -m pip install --quiet --editable '.[dev]'
	@touch $@
