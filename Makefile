PYTHON ?= python3
BIN := .venv/bin
PACKAGES := api estimators jobs reports warehouse
LOCK = $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.PHONY: demo test test-windows docs lint lock

demo: .venv/runtime-installed
	$(BIN)/lossbook demo demo

test: .venv/dev-installed
	$(BIN)/python -m compileall -q $(PACKAGES)
	$(BIN)/pytest -n auto --dist loadfile

# Outside CI. It needs wine and micromamba.
test-windows: .venv/dev-installed
	scripts/wine.sh scripts/check_windows.py

docs: .venv/runtime-installed
	$(BIN)/python scripts/data_dictionary.py
	$(BIN)/python scripts/note_codes.py
	$(BIN)/python scripts/option_reference.py
	$(BIN)/python scripts/model_reference.py
	$(BIN)/python scripts/example_output.py

# mypy finds the folders under their import name only through a link called lossbook.
lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" "$$links/lossbook" && cd "$$links" && \
	  MYPYPATH="$$links" "$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" \
	  --cache-dir "$(CURDIR)/.mypy_cache" $(addprefix -p lossbook.,$(PACKAGES)); \
	  status=$$?; rm -r "$$links"; exit $$status
	$(BIN)/lint-imports

lock: .venv/dev-installed
	$(LOCK) --all-extras --output-file requirements/dev.txt
	$(LOCK) --constraint requirements/dev.txt --output-file requirements/runtime.txt

.venv/%-installed: requirements/%.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement $<
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
