# Every target sets up what it needs: system programs, a virtual environment, compiled kernels.

PYTHON ?= python3
export PYTHON
BIN := .venv/bin
KERNELS := $(shell grep -rlx --include='*.py' 'import cython' vfco_daemon) \
	$(shell find vfco_daemon -name '*.pxd')
LIST := import sys, tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"][sys.argv[1]], sep="\n")

.PHONY: demo install lint test test-faults test-deploy bench clean build-tools test-tools deploy-tools

demo: install
	$(BIN)/vfco demo $(ARGS)

install: .venv/.kernels

lint: .venv/.test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

test: test-tools install lint
	$(BIN)/python -m pytest -n 3 --dist loadfile -m "not cluster and not faults" $(ARGS)

test-faults: test-tools install .venv/.test
	$(BIN)/python -m pytest -n 2 --dist loadfile -m faults tests/kafka $(ARGS)

test-deploy: test-tools deploy-tools install .venv/.test .venv/.deploy
	$(BIN)/python -m pytest -m cluster tests/deploy $(ARGS)

bench: test-tools install .venv/.test .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv build *.egg-info
	find vfco_daemon -name '*.so' -delete

build-tools:
	@deploy/local/tools build

test-tools: build-tools
	deploy/local/tools test
	deploy/local/kafka fetch

deploy-tools:
	deploy/local/tools deploy

.venv/.installed: pyproject.toml | build-tools
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'setuptools>=77' 'Cython>=3.3,<3.4'
	VFCO_NO_KERNELS=1 $(BIN)/pip install --quiet --no-build-isolation --editable .
	@touch $@

.venv/.kernels: .venv/.installed setup.py $(KERNELS)
	@echo "Compiling the kernels. The first time takes a minute or two."
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

.venv/.test .venv/.deploy .venv/.bench: .venv/.%: .venv/.installed
	$(BIN)/python -c '$(LIST)' $* | $(BIN)/pip install --quiet --requirement /dev/stdin
	@touch $@
