# Every target installs what it needs (Debian or Ubuntu). PYTEST_ARGS narrows the tests.
RUN := scripts/with-qgis.sh
PYTEST := python -m pytest --numprocesses logical --maxprocesses 4 --dist loadfile --no-loadscope-reorder
export PYTEST_ARGS
# The tests start Python many times, and it should compile each module once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint test-ltr dist bench docs

demo:
	$(RUN) --no-tools scripts/demo.sh demo

test: lint
	$(RUN) $(PYTEST) $(PYTEST_ARGS)

lint:
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy -p coordzones

test-ltr:
	$(RUN) --ltr $(PYTEST) -m "not once" $(PYTEST_ARGS)

dist:
	$(RUN) python scripts/build_dist.py dist

bench:
	benchmarks/run.sh $(BENCH_ARGS)

docs:
	$(RUN) python scripts/write_reference.py
