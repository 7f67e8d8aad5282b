# Every target installs what it needs (Debian or Ubuntu). PYTEST_ARGS narrows the tests.
RUN := scripts/with-qgis.sh
export PYTEST_ARGS

.PHONY: demo test lint test-ltr dist bench docs

demo:
	$(RUN) --no-tools scripts/demo.sh demo

test: lint
	$(RUN) python -m pytest $(PYTEST_ARGS)

lint:
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy -p coordzones

test-ltr:
	$(RUN) --ltr python -m pytest $(PYTEST_ARGS)

dist:
	$(RUN) python scripts/build_dist.py dist

bench:
	benchmarks/run.sh $(BENCH_ARGS)

docs:
	$(RUN) python scripts/write_reference.py
