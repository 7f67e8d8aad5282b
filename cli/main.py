"""The `coordzones` command."""

from __future__ import annotations

import csv
import sys
from collections.abc import Sequence
from typing import Any

from coordzones.cli.console import console_log, discard_standard_output, prepare_streams
from coordzones.cli.options import as_option, parse
from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.io.text import guard_formula
from coordzones.engine.outputs.letterhead import Sender
from coordzones.processing_algorithms.common.declaration import TABLES, Algorithm
from coordzones.processing_algorithms.common.naming import Naming
from coordzones.processing_algorithms.common.parameters import STATUS

DONE, BAD_INPUT, CANCELLED = 0, 1, 130


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_streams()
    try:
        try:
            _run(*parse(sys.argv[1:] if arguments is None else arguments))
        finally:
            sys.stdout.flush()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("Error: out of memory. Choose larger cells, a smaller area or fewer stations.", file=sys.stderr)
        return BAD_INPUT
    except (Cancelled, KeyboardInterrupt):
        print("Cancelled. No output was written.", file=sys.stderr)
        return CANCELLED
    except BrokenPipeError:  # a reader such as `head` has seen enough
        discard_standard_output()
    except OSError as error:  # a run turns its own into InputError, so this one is from printing
        discard_standard_output()
        print(f"Error: standard output cannot be written: {error.strerror}.", file=sys.stderr)
        return BAD_INPUT
    return DONE


def _run(algorithm: Algorithm, parameters: dict[str, Any], quiet: bool) -> None:
    from coordzones.processing_algorithms.common.from_files import TEMPORARY, run_from_files

    sender = Sender(*(parameters.pop(name, None) for name in Sender._fields))
    unwanted: dict[str, Any] = {output.name: None for output in algorithm.outputs if output.product in TABLES}
    if not any(output.name in parameters for output in algorithm.outputs):
        unwanted[next(iter(unwanted))] = TEMPORARY
    naming = Naming(algorithm, as_option)
    naming.spare(parameters.values())
    with console_log(algorithm.name, quiet, naming) as log:
        try:
            results = run_from_files(algorithm, {**unwanted, **parameters}, log, naming.spare, sender)
        except InputError as error:
            raise InputError(naming(str(error))) from None
    prints_table = any(isinstance(results.get(output.name), list) for output in algorithm.outputs)
    for output in algorithm.outputs:
        result = results.get(output.name)
        if isinstance(result, list):
            _print_table(result)
        elif result is not None:
            stream = sys.stderr if prints_table or output is STATUS else sys.stdout
            print(f"{output.name}: {result}", file=stream)


def _print_table(records: list[dict[str, Any]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    if records:
        for row in (records[0], *(record.values() for record in records)):
            writer.writerow(guard_formula(cell) if isinstance(cell, str) else cell for cell in row)
    sys.stdout.flush()


if __name__ == "__main__":
    sys.exit(main())
