PYTHON ?= python3

.PHONY: demo check lint test docs

demo: .venv-demo/installed
	.venv-demo/bin/holderopt solve "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2" --bounds x=-3:3 y=-2:2 --tol 1e-6

check: lint test

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

test: .venv/installed
	.venv/bin/pytest -q -n auto

# A broken link, or any other warning, fails the build.
docs: .venv/installed
	rm -rf build/site
	.venv/bin/sphinx-build --quiet --fail-on-warning --conf-dir docs/site . build/site
	@echo "Open build/site/index.html"

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install -q -e .
	touch $@

# Compiling every module of the extras would take longer than compiling those that get imported.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install -q --no-compile -e ".[dev]"
	touch $@
