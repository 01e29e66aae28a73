"""Results go to stdout; notes, warnings and errors go to stderr."""

import json
import sys
from typing import Any

from fewfold.cli.flags import Output

EXIT_CODES = {"optimal": 0, "approximate": 0, "feasible": 3, "unknown": 3, "infeasible": 4, "unbounded": 5}


def tell(message: str) -> None:
    """Say something on stderr."""
    print(message, file=sys.stderr)


def print_json(data: Any) -> None:
    print(json.dumps(data))


def show(result: Any, output: Output) -> int:
    """Print a result, and give the exit code that goes with it."""
    data = result.to_dict()
    print_json(data)
    return EXIT_CODES[data.get("status", "optimal")]
