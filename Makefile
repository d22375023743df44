# Every target makes what it needs in .venv. Only Python 3.11 or later has to be there.

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: help demo test lint format bench faults mayhem soak board install dev pins clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-8s %s\n", $$1, $$2 }' Makefile

demo: install ## Run the monitor on a built-in plant; on a terminal, serve its pages until Ctrl-C
	@if [ -t 1 ]; then exec $(BIN)/wearwatch demo; else exec $(BIN)/wearwatch demo --once; fi

test: dev ## Run the tests; ARGS goes to pytest
	$(BIN)/pytest $(ARGS)

lint: dev ## Check style, types and imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: dev ## Sort the imports and format the code
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .

bench: dev ## Measure speed beside the peers; ARGS names the benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

faults: dev ## Kill the service 100 times under load, and audit the result
	$(BIN)/python -m benchmarks.faults $(ARGS)

mayhem: dev ## Mix junk, failing routes and kills, and audit every alert
	$(BIN)/python -m benchmarks.mayhem $(ARGS)

soak: dev ## Watch memory and the WAL through 20 minutes of load
	$(BIN)/python -m benchmarks.soak $(ARGS)

board: dev ## Write the Grafana board from its source
	$(BIN)/python deploy/grafana/board.py > deploy/grafana/boards/wearwatch.json.new
	mv deploy/grafana/boards/wearwatch.json.new deploy/grafana/boards/wearwatch.json

install: .venv/installed ## Install wearwatch into .venv

dev: .venv/installed-dev ## Install it with the tools for development

pins: ## Pin the newest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear .tools/pins
	.tools/pins/bin/python -m pip install --quiet --editable '.[dev]'
	{ echo '# The versions that the tests ran on. `make pins` writes this file.'; \
	  .tools/pins/bin/python -m pip freeze --exclude-editable; } > constraints.txt
	rm -r .tools/pins

clean: ## Remove .venv, the downloaded tools and the caches
	rm -rf .venv .tools build dist .hypothesis .*_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
	  || { echo 'wearwatch needs Python 3.11 or later. Name one: make PYTHON=python3.12 $(MAKECMDGOALS)' >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable '.[dev]'
	@touch $@ .venv/installed
