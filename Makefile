PYTHON ?= python3

.PHONY: demo check

demo: .venv-demo/installed
	.venv-demo/bin/holderopt solve "sin(x) + sin(10*x/3)" --bounds 2.7 7.5 --constant 4.29 --tol 1e-4

check: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/pytest -q -n auto

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install -q -e .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install -q -e ".[dev]"
	touch $@
