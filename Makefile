BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test lint install

demo: $(READY)
	$(BIN)/bayesfatigue demo --out demo

test: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@PYTHON=$(BIN)/python sh scripts/find-python >/dev/null 2>&1 || { \
		python=$$(PYTHON="$(PYTHON)" sh scripts/find-python) && \
		echo "Creating .venv with $$python" && "$$python" -m venv --clear .venv; }
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	@touch $@
