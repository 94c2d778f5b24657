# Each target sets up what it needs. Only `accept` changes a tracked file.
.PHONY: book test lab serve accept bench

PORT ?= 8000
# The first Python on PATH that is new enough. Choose another with `make PYTHON=...`.
PYTHON ?= $(shell for name in python3 python python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$name && break; done)

# An active conda environment that holds this project, as environment.yml makes, replaces .venv.
ifeq ($(shell test -n "$$CONDA_PREFIX" && test -x "$$CONDA_PREFIX/bin/coralrepro" && echo yes),yes)
PY := "$(CONDA_PREFIX)/bin/python"
READY :=
else
PY := .venv/bin/python
READY := .venv/.ready
endif

# Always this checkout's package, whichever one the environment was made from.
export PYTHONPATH := $(CURDIR)
export OPENBLAS_NUM_THREADS ?= 1

book: $(READY)
	$(PY) -m coralrepro.publish build

test: $(READY)
	$(PY) -m ruff check
	$(PY) -m ruff format --check
	$(PY) -m mypy
	$(PY) -m pytest -n auto --maxprocesses 8 --dist loadscope --nbval --nbval-current-env \
		notebooks book coralrepro tests

lab: $(READY)
	$(PY) -m jupyterlab --LabApp.default_url=/lab/tree/notebooks

serve: book
	$(PY) -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

accept: $(READY)
	$(PY) -m coralrepro.publish accept $(NAMES)

bench: $(READY)
	$(PY) benchmarks/run.py

# uv is the faster installer, but only pip knows of a mirror that is set in pip's own settings.
.venv/.ready: pyproject.toml requirements.txt
	@$(PY) -m pip --version >/dev/null 2>&1 || { \
		test -n "$(PYTHON)" || { echo "This needs Python 3.11 or newer on PATH." >&2; exit 1; }; \
		echo "Creating .venv"; "$(PYTHON)" -m venv .venv; }
	$(PY) -m pip install --quiet --disable-pip-version-check --constraint requirements.txt uv
	$(PY) -m uv pip install --quiet --python $(PY) --compile-bytecode -r requirements.txt -e . \
		|| $(PY) -m pip install --quiet -r requirements.txt -e .
	@touch $@
