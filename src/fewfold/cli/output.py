"""Results go to stdout; notes, warnings and errors go to stderr."""

import json
import sys
from collections.abc import Iterable
from typing import Any

from fewfold.cli.flags import OutputFlags
from fewfold.core.errors import InputError
from fewfold.report.safe import printable

EXIT_CODES = {"optimal": 0, "approximate": 0, "feasible": 3, "unknown": 3, "infeasible": 4, "unbounded": 5}


def tell(message: str) -> None:
    """Say one line on stderr."""
    print(printable(message), file=sys.stderr)


def print_json(data: Any) -> None:
    print(json.dumps(data, check_circular=False))


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Refuse, before any long work, a file that could not or must not be written."""
    from os.path import realpath

    from fewfold.formats.writing import check_output

    names, read = [name for name in outputs if name is not None], list(inputs)
    for name in names:
        if name == "-":
            raise InputError("an output cannot be -, since the answer is printed there. Name a file.")
        check_output(name, read)
    if len(set(map(realpath, names))) < len(names):
        raise InputError("this is named for two outputs. Give each its own name.", names[-1])


def show(result: Any, output: OutputFlags) -> int:
    """Print a result, and give the exit code that goes with it."""
    from fewfold.report.describe import sources

    data = result.to_dict()
    for _, source in sources(data):
        for kind in ("note", "warning"):
            for sentence in source[f"{kind}s"]:
                tell(f"{kind}: {source['name']}: {sentence}")
    try:
        if output.json:
            print_json(data)
        else:
            from fewfold.report.text import print_report

            print_report(data, sys.stdout)
    finally:  # a closed pipe must not cost the page, nor a full disk the printed answer
        if output.report is not None:
            from fewfold.report.saving import save

            save(data, output.report, as_page=True)
    return EXIT_CODES[data.get("status", "optimal")]
