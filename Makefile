PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-all lint docs benchmark requirements wheels

run: .venv/installed
	$(BIN)/gfl

# The workers fill the cores, where threads of BLAS would only spin. Stealing work starts them
# far apart, so that they do not compile the same kernels at once.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
test: .venv/installed-dev
	$(PYTEST) -m "not slow and not load"

test-all: test
	$(PYTEST) -m "slow and not load"
	$(BIN)/pytest -m load tests/browser

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning fails it, and a broken link is one.
docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site
	@echo "Open site/docs/index.html"

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks.waiting
	$(BIN)/python -m benchmarks.events
	$(BIN)/python -m benchmarks.weeks
	$(BIN)/python -m benchmarks.scan_speed draws growth memory
	$(BIN)/python -m benchmarks.spots_speed
	$(BIN)/python -m benchmarks.flares_speed
	$(BIN)/python -m benchmarks.merge_speed
	$(BIN)/python -m benchmarks.speed

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gfl needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --disable-pip-version-check -r requirements.txt -e .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/pip install --disable-pip-version-check -r requirements-dev.txt
	touch $@

# Checks that every pinned requirement has a wheel for Windows and macOS. Needs uv.
wheels:
	for platform in x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin; do \
	  MACOSX_DEPLOYMENT_TARGET=14.0 uv pip compile requirements.txt --quiet --only-binary :all: \
	    --python-version 3.11 --python-platform $$platform >/dev/null || exit 1; echo "$$platform: wheels for all"; done

# Pins the dependencies in pyproject.toml again. Needs uv.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate --custom-compile-command "make requirements"
requirements:
	$(PIN) -o requirements.txt
	$(PIN) --extra dev -c requirements.txt -o requirements-dev.txt
