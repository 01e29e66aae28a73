"""Keep the library working in a forked process, such as a worker of `multiprocessing.Pool`.

A fork copies a library's thread pool without its threads, and work that is handed to that pool waits for
ever. HiGHS can stop its threads, so it does so before each fork. Polars cannot. A function that computes
with Polars is therefore marked `fork_safe`, and in such a child it runs in a helper process (`deputy.py`).
Building, indexing and pickling a Polars series need no threads, and so no mark.

The package imports this module first of all, so that it sees every later fork.
"""

import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def fork_safe(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Mark a function that computes with Polars.

    Its arguments and its result must pickle, and it must not change its arguments. Open files may be among
    them. Where Polars works, the mark costs one test of a flag.
    """

    @wraps(function)
    def guarded(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        if not _polars_is_inherited:
            return function(*arguments, **keywords)
        from fewfold.core.deputy import delegate

        return delegate(guarded, arguments, keywords)

    return guarded


def _stop_highs_threads() -> None:
    """HiGHS has a pool for each thread that calls it, and starts a new one when it is next needed."""
    highs = getattr(sys.modules.get("highspy"), "Highs", None)
    if highs is not None:
        highs.resetThreadScheduler(True)


def _note_inherited_polars() -> None:
    global _polars_is_inherited
    _polars_is_inherited = "polars" in sys.modules


def _is_forked_worker() -> bool:
    """Whether `multiprocessing` forked this process. It may have done so before this module was imported."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing is None or multiprocessing.parent_process() is None:
        return False
    return multiprocessing.get_start_method(allow_none=True) == "fork"


_polars_is_inherited = "polars" in sys.modules and _is_forked_worker()

if hasattr(os, "register_at_fork"):  # Windows does not fork
    os.register_at_fork(before=_stop_highs_threads, after_in_child=_note_inherited_polars)
