"""Provably cheapest choices among very many items of a few kinds.

The names in ``__all__`` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fewfold.core import forks as _forks  # noqa: F401  (it must see every fork from now on)
from fewfold.core.version import VERSION as _VERSION

if TYPE_CHECKING:
    from fewfold.api.assertions import AssertionSet as AssertionSet
    from fewfold.api.assertions import assertions as assertions
    from fewfold.api.covers import CoverResult as CoverResult
    from fewfold.api.covers import multicover as multicover
    from fewfold.api.elections import ElectionResult as ElectionResult
    from fewfold.api.elections import Standings as Standings
    from fewfold.api.elections import lose as lose
    from fewfold.api.elections import margin as margin
    from fewfold.api.elections import win as win
    from fewfold.api.elections import winners as winners
    from fewfold.api.models import Model as Model
    from fewfold.api.models import ModelResult as ModelResult
    from fewfold.api.results import Result as Result
    from fewfold.api.verification import Verification as Verification
    from fewfold.api.verification import verify as verify
    from fewfold.batches.run import batch as batch
    from fewfold.core.errors import InputError as InputError
    from fewfold.core.errors import InternalError as InternalError
    from fewfold.core.status import Status as Status
    from fewfold.elections.ballots import Election as Election
    from fewfold.formats.covers import read_needs as read_needs
    from fewfold.formats.covers import read_sets as read_sets
    from fewfold.formats.elections import read_election as read_election
    from fewfold.formats.elections import write_election as write_election
    from fewfold.model.curves import Curve as Curve

# Names are loaded on first use, so that `fewfold --help` imports neither NumPy nor a solver.
_NAMES_BY_MODULE = {
    "api.assertions": ["AssertionSet", "assertions"],
    "api.covers": ["CoverResult", "multicover"],
    "api.elections": ["ElectionResult", "Standings", "lose", "margin", "win", "winners"],
    "api.models": ["Model", "ModelResult"],
    "api.results": ["Result"],
    "api.verification": ["Verification", "verify"],
    "batches.run": ["batch"],
    "core.errors": ["InputError", "InternalError"],
    "core.status": ["Status"],
    "elections.ballots": ["Election"],
    "formats.covers": ["read_needs", "read_sets"],
    "formats.elections": ["read_election", "write_election"],
    "model.curves": ["Curve"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted(_MODULE_OF)
__version__ = _VERSION


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'fewfold' has no attribute {name!r}")
    return getattr(import_module(f"fewfold.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
