PYTHON ?= python3
BIN := .venv/bin
LOCK = $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.PHONY: demo test lint lock

demo: .venv/runtime-installed
	$(BIN)/lossbook demo demo

test: .venv/dev-installed
	$(BIN)/pytest -n auto

# mypy finds the folders under their import name only through a link called lossbook.
lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" "$$links/lossbook" && cd "$$links" && \
	  MYPYPATH="$$links" "$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" \
	  --cache-dir "$(CURDIR)/.mypy_cache" $(addprefix -p lossbook.,api estimators jobs reports warehouse); \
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
