"""Provably cheapest choices among very many items of a few kinds.

The names in ``__all__`` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fewfold import forks as _forks  # noqa: F401  (it must see every fork from now on)

if TYPE_CHECKING:
    from fewfold.batches.run import batch as batch
    from fewfold.core.errors import InputError as InputError
    from fewfold.core.errors import InternalError as InternalError
    from fewfold.core.status import Status as Status
    from fewfold.covering.results import CoverResult as CoverResult
    from fewfold.covering.solve import multicover as multicover
    from fewfold.elections.ballots import Election as Election
    from fewfold.elections.questions import lose as lose
    from fewfold.elections.questions import margin as margin
    from fewfold.elections.questions import win as win
    from fewfold.elections.questions import winners as winners
    from fewfold.elections.results import ElectionResult as ElectionResult
    from fewfold.elections.results import Standings as Standings
    from fewfold.formats.covers import read_needs as read_needs
    from fewfold.formats.covers import read_sets as read_sets
    from fewfold.formats.elections import read_election as read_election
    from fewfold.formats.elections import write_election as write_election
    from fewfold.model.curves import Curve as Curve
    from fewfold.model.model import Model as Model
    from fewfold.model.results import ModelResult as ModelResult
    from fewfold.results import Result as Result
    from fewfold.verification.run import Verification as Verification
    from fewfold.verification.run import verify as verify

# Names are loaded on first use, so that `fewfold --help` imports neither NumPy nor a solver.
_HOMES = {
    "batches.run": ["batch"],
    "covering.results": ["CoverResult"],
    "covering.solve": ["multicover"],
    "elections.ballots": ["Election"],
    "elections.questions": ["lose", "margin", "win", "winners"],
    "elections.results": ["ElectionResult", "Standings"],
    "core.errors": ["InputError", "InternalError"],
    "formats.covers": ["read_needs", "read_sets"],
    "formats.elections": ["read_election", "write_election"],
    "model.curves": ["Curve"],
    "model.model": ["Model"],
    "model.results": ["ModelResult"],
    "core.status": ["Status"],
    "results": ["Result"],
    "verification.run": ["Verification", "verify"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = sorted(_HOME_OF)
__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'fewfold' has no attribute {name!r}")
    return getattr(import_module(f"fewfold.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
