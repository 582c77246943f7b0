PYTHON ?= python3
BIN := .venv/bin

.PHONY: docs node setup demo console browser pictures test test-slow conformance lint rehearse bench load simulate fuzz events lock

setup: .venv/ready

.venv/ready: requirements/dev.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "payhook needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-deps -r requirements/dev.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation -e .
	@touch $@

demo: setup
	$(BIN)/payhook demo

console: setup
	$(BIN)/payhook console --demo --port 0

test: setup
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

# pytest exits 5 when it selects no test.
test-slow: setup .tools/localstripe/ready
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow || [ $$? = 5 ]

# Without this, `make test` skips the Node example.
node:
	cd examples/node && npm install --silent --no-package-lock --no-audit --no-fund

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/cfn-lint template.yaml examples/ledger/template.yaml

.venv/browser-ready: .venv/ready requirements/browser.txt
	$(BIN)/pip install --quiet --no-deps -r requirements/browser.txt
	@touch $@

# These two need chromium on PATH, or another such browser named in CHROMIUM.
browser: .venv/browser-ready
	$(BIN)/pytest -q browser

# Writes docs/console.png. With TO=FOLDER, every page instead: light and dark, wide and narrow.
pictures: .venv/browser-ready
	$(BIN)/python -m browser.screenshots $(TO)

.tools/node/ready: conformance/package.json
	mkdir -p $(@D)
	cp $< $(@D)
	cd $(@D) && npm install --silent --ignore-scripts --no-package-lock --no-audit --no-fund
	@touch $@

# Chosen to be quick. The run fails if they and the roles' scenarios leave an expression out.
STORE_TESTS = tests/aws/test_bodies.py \
	$(addprefix tests/pipeline/test_,accept.py batches.py existing_table.py payments.py) \
	$(addprefix tests/handlers/test_,forwarder.py sweeper.py) \
	$(addprefix tests/cli/commands/test_,decisions.py rejected.py) \
	$(addprefix tests/cli/operations/,overview/test_paging.py payments/test_erasure.py) \
	$(addprefix tests/cli/operations/payments/,test_finding.py rebuild/test_members.py rebuild/test_size.py)

# Needs Node and a JDK. The roles' scenarios run on DynamoDB Local too, since they make every call.
conformance: setup .tools/node/ready
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow" -p conformance.dynamodb_local --every-expression \
		conformance $(STORE_TESTS)

# aws-sam-cli pins its own boto3, and ministack runs the functions, so each has its own environment.
PYTHON313 ?= $(if $(shell python3.13 -V 2>/dev/null),,PYENV_VERSION=3.13) python3.13

.tools/%/ready: requirements/%.txt
	@$(PYTHON313) -V >/dev/null 2>&1 || { echo "This needs python3.13 on PATH." >&2; exit 1; }
	$(PYTHON313) -m venv .tools/$*
	.tools/$*/bin/pip install --quiet --no-deps --no-compile -r $<
	@touch $@

rehearse: setup .tools/sam/ready .tools/ministack/ready
	$(BIN)/pytest -v -x rehearsal

bench: setup .tools/sam/ready
	$(BIN)/python -m benchmarks

load: setup
	$(BIN)/python -m benchmarks.load

simulate: setup
	$(BIN)/python -m tests.simulation 10000

FUZZ_SECONDS ?= 60
fuzz: setup
	$(BIN)/pip install --quiet --no-deps -r requirements/fuzz.txt
	$(BIN)/python -m tests.fuzz .fuzz/corpus -max_total_time=$(FUZZ_SECONDS) -artifact_prefix=.fuzz/

docs: setup
	$(BIN)/python -m tests.command_reference

events: setup
	$(BIN)/payhook samples events --yes

# Needs uv. Add UPGRADE=--upgrade to move the pins.
COMPILE = uv pip compile --quiet --universal --no-header --no-annotate $(UPGRADE) --python-version
lock:
	$(COMPILE) 3.11 layers/verification/requirements.in -o layers/verification/requirements.txt
	$(COMPILE) 3.11 --extra cli --override requirements/overrides.in pyproject.toml requirements/dev.in -o requirements/dev.txt
	$(COMPILE) 3.11 requirements/sam.in -o requirements/sam.txt
	$(COMPILE) 3.13 requirements/ministack.in -o requirements/ministack.txt
	$(COMPILE) 3.13 requirements/localstripe.in -o requirements/localstripe.txt
	$(COMPILE) 3.11 requirements/browser.in -o requirements/browser.txt
	$(COMPILE) 3.11 requirements/fuzz.in -o requirements/fuzz.txt
