# Both targets set up .venv on first use. They need only Python 3.11+, pip and make.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint clean

demo: .venv/installed
	$(BIN)/echoplay run leduc_poker --learner echo --rounds 10000 --plot demo.png

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

# mypy cannot follow pyproject's mapping of folders to one package, so it reads a copy laid out as installed.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -R framework build/typed/echoplay && cp -R games learners experiments build/typed/echoplay
	cp -R plugins/echoplay-example/echoplay_example build/typed
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p echoplay -p echoplay_example

clean:
	rm -rf .venv build *.egg-info demo.png

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "echoplay needs Python 3.11+: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ .venv/installed
