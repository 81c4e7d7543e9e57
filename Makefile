BIN := .venv/bin
READY := .venv/.installed
DEMO_READY := .venv/.installed-for-demo

.PHONY: demo test test-slow lint docs notebooks install

demo: $(DEMO_READY)
	$(BIN)/bayesfatigue demo --out demo

test: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile -m "not slow" $(ARGS)

test-slow: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile -m slow $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

# Builds the manual and the reference as a site, in build/site. A warning is an error.
docs: $(READY)
	$(BIN)/python scripts/stage_site.py
	$(BIN)/zensical build --config-file build/zensical.toml --clean --strict

# Runs every notebook. Add ARGS=--inplace to store the new output.
notebooks: $(READY)
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter-execute $(ARGS) notebooks/*.ipynb

install: $(READY)

# The demo needs the package alone, without the tools for developing it.
$(READY): EXTRAS := [dev]
$(READY) $(DEMO_READY): pyproject.toml constraints.txt
	@PYTHON=$(BIN)/python sh scripts/find-python >/dev/null 2>&1 || { \
		python=$$(PYTHON="$(PYTHON)" sh scripts/find-python) && \
		echo "Creating .venv with $$python" && "$$python" -m venv --clear .venv; }
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".$(EXTRAS)"
	@$(BIN)/python -m compileall -q bayesfatigue
	@touch $@ $(DEMO_READY)
