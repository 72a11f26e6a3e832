PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench browser

run: .venv/ready
	@echo "Compiling the sampler, which takes half a minute the first time..."
	@$(BIN)/python -m mixdash.app.preparation
	$(BIN)/mixdash serve $(ARGS)

test: .venv/ready-dev browser
	$(BIN)/python -m mixdash.app.preparation
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/ready-dev browser
	for name in groups counting sampler atlas coverage reading page classroom; do $(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/ready: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/ready-dev: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch .venv/ready $@

# The system's Chromium where there is one or Debian can supply it, and otherwise Playwright's own.
browser: .venv/ready-dev
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null || \
	command -v google-chrome >/dev/null || \
	if grep -qs '^ID=debian' /etc/os-release; then \
		root=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		$$root apt-get update -qq && \
		$$root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends chromium fonts-dejavu-core >/dev/null; \
	else $(BIN)/playwright install --with-deps chromium; fi
