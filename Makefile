# Each target makes its own virtual environment and installs what it needs.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

export PYO3_PYTHON := $(abspath $(BIN))/python

.PHONY: demo test verify lint docs bench packages mutants

demo: $(VENV)/.burstq
	mkdir -p demo
	$(BIN)/burstq estimate bursty --lam 0.3 --mu 1 --gamma 2.5 --up-to 1e5 --rtol 0.3 --steps 1e7 --replicas 10 --seed 1 --plot demo/waiting-time.png
	@echo "The plot is in demo/waiting-time.png"

test: $(VENV)/.burstq $(VENV)/.group-test
	cargo test --locked --quiet -p burstq-core
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

verify: $(VENV)/.burstq $(VENV)/.group-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m verify

lint: $(VENV)/.burstq $(VENV)/.group-test $(VENV)/.group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest burstq._core --ignore-disjoint-bases --allowlist tests/release/stubtest-allowlist.txt
	$(BIN)/lint-imports --no-cache
	cargo fmt --check
	cargo clippy --locked --quiet --all-targets -- -D warnings

docs: $(VENV)/.burstq $(VENV)/.group-test $(VENV)/.group-docs
	rm -rf site docs/_api
	$(BIN)/sphinx-build -M html docs site --quiet --fail-on-warning
	@echo "The site is in site/html/index.html"

bench: $(VENV)/.burstq $(VENV)/.group-test $(VENV)/.group-bench
	$(BIN)/python benches/run_all.py $(BENCH)

packages: $(VENV)/.pip
	$(PIP) maturin
	$(BIN)/python tests/release/check_packages.py

mutants: $(VENV)/.burstq $(VENV)/.group-test
	$(BIN)/python tests/release/plant_faults.py

$(VENV)/.pip:
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip>=25.1'
	touch $@

$(VENV)/.burstq: $(VENV)/.pip pyproject.toml $(RUST)
	@echo "Building burstq; the first time takes a few minutes."
	$(PIP) --editable '.[logs]'
	touch $@

$(VENV)/.group-%: $(VENV)/.pip pyproject.toml
	$(PIP) --group $*
	touch $@
