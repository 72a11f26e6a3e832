PYTHON ?= python3
BIN := .venv/bin
IN_PARALLEL := -n 2 --dist loadfile --no-loadscope-reorder

OXLINT := .venv/node_modules/.bin/oxlint
ROOT := $(shell [ "$$(id -u)" = 0 ] || echo sudo)
APT := $(ROOT) apt-get update -qq && $(ROOT) env DEBIAN_FRONTEND=noninteractive apt-get >/dev/null install -qq -y --no-install-recommends

# The install leaves out bytecode, to be quick. Unless Python may write it, each new process takes six seconds.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-quick test-all kernels lowest lint bench browser

run: .venv/ready
	$(BIN)/mixdash serve $(ARGS)

test: kernels browser
	$(BIN)/pytest $(IN_PARALLEL) $(ARGS)

# What needs no browser, no long run and no kernel beyond those of `mixdash compile`.
QUICK := partition_prior data io families/test_formulas.py inference/test_peaks.py inference/test_r_hat.py test_design.py
test-quick: kernels
	$(BIN)/pytest $(IN_PARALLEL) $(addprefix tests/,$(QUICK)) $(ARGS)

test-all:
	$(MAKE) test ARGS="-m '' $(ARGS)"

kernels: .venv/ready-dev
	$(BIN)/mixdash compile

# The tests on the oldest release that requirements.txt allows of each package.
lowest: export NUMBA_CACHE_DIR = $(CURDIR)/.venv/lowest/kernels
lowest: browser
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/pip install --quiet --disable-pip-version-check $$(sed 's/>=\(.*\)/~=\1.0/' requirements.txt) --editable ".[test]"
	.venv/lowest/bin/mixdash compile
	.venv/lowest/bin/pytest $(IN_PARALLEL) $(ARGS)

lint: .venv/ready-dev $(OXLINT)
	$(OXLINT) --config .ci/oxlint.json --deny-warnings mixdash
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/ready-dev browser
	for name in groups close_calls kinds families tables counting sampler release atlas coverage reading page classroom; do $(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/ready: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/ready-dev: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch .venv/ready $@

# After the browser, as apt runs one installation at a time.
$(OXLINT): | browser
	@command -v npm >/dev/null || { $(APT) npm; }
	npm install --prefix .venv --no-save --no-package-lock --no-audit --no-fund --silent oxlint@1.98.0

# The system's Chromium where there is one or Debian can supply it, and otherwise Playwright's own. Firefox too.
browser: .venv/ready-dev
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null || \
	command -v google-chrome >/dev/null || \
	if grep -qs '^ID=debian' /etc/os-release; then \
		$(APT) chromium fonts-dejavu-core; \
	else $(BIN)/playwright install --with-deps chromium; fi
	@command -v firefox >/dev/null || command -v firefox-esr >/dev/null || ! grep -qs '^ID=debian' /etc/os-release || \
	{ $(APT) firefox-esr; }
