"""Assertions in the JSON layouts that audit software reads: raire-rs and raire-java's, and SHANGRLA's.

Both list only the candidates who can win, in the election's order.
"""

import json
import os
from collections.abc import Callable
from typing import Any

from fewfold.core.errors import InputError
from fewfold.elections.allowed import choose
from fewfold.elections.ballots import Election
from fewfold.elections.irv_audit.question import require_equal_votes
from fewfold.elections.irv_audit.results import Assertion, AssertionSet

# raire-rs refuses a solution without these. They are left at zero, so that equal input gives an equal file.
_RAIRE_TIMINGS = ("time_to_determine_winners", "time_to_find_assertions", "time_to_trim_assertions")


def audit_text(found: AssertionSet, layout: str) -> str:
    """The content of the file."""
    build = _LAYOUTS[check_layout(layout, found.standings.election)]
    if not found.assertions:
        raise InputError("the search found no assertions before it stopped. Allow it more time.")
    return json.dumps(build(found), indent=1) + "\n"


def check_layout(layout: str, election: Election) -> str:
    """The layout's name, if this election can be written in it."""
    name = choose("audit layout", layout, tuple(_LAYOUTS))
    require_equal_votes(election, "an audit file")
    return name


def _contenders(election: Election) -> list[str]:
    return [election.candidates[number] for number in election.precedence.contenders]


def _contest(election: Election) -> str:
    source = election.source
    if source is None:
        return election.title or "1"
    return str(source.options.get("contest") or election.title or os.path.basename(source.name))


def _raire(found: AssertionSet) -> dict[str, Any]:
    election = found.standings.election
    numbers = {name: number for number, name in enumerate(_contenders(election))}

    def entry(assertion: Assertion) -> dict[str, Any]:
        claim = {
            "type": assertion.type,
            "winner": numbers[assertion.winner],
            "loser": numbers[assertion.loser],
        }
        if assertion.continuing is not None:
            claim["continuing"] = sorted(numbers[name] for name in assertion.continuing)
        lead = int(assertion.margin)
        try:
            return {"assertion": claim, "difficulty": election.voters / lead, "margin": lead}
        except OverflowError:
            raise InputError("there are too many ballots for the raire layout. Use shangrla.") from None

    entries = [entry(assertion) for assertion in found.assertions]
    metadata = {
        "contest": _contest(election),
        "candidates": [election.labels.get(name) or name for name in numbers],
        "candidate_ids": list(numbers),
        "totalAuditableBallots": election.voters,
    }
    solution = {
        "assertions": entries,
        "difficulty": max(one["difficulty"] for one in entries),
        "margin": found.margin,
        "winner": numbers[found.winner],
        "num_candidates": len(numbers),
        **{timing: {"work": 0, "seconds": 0.0} for timing in _RAIRE_TIMINGS},
        "warning_trim_timed_out": not found.irredundant,
    }
    return {"metadata": metadata, "solution": {"Ok": solution}}


def _shangrla(found: AssertionSet) -> dict[str, Any]:
    election = found.standings.election
    names = _contenders(election)

    def entry(assertion: Assertion) -> dict[str, Any]:
        pair = {"winner": assertion.winner, "loser": assertion.loser}
        if assertion.continuing is None:
            return {"assertion_type": "WINNER_ONLY", **pair, "already_eliminated": ""}
        gone = [name for name in names if name not in assertion.continuing]
        return {"assertion_type": "IRV_ELIMINATION", **pair, "already_eliminated": gone}

    audit = {
        "contest": _contest(election),
        "winner": found.winner,
        "eliminated": [name for name in names if name != found.winner],
        "assertions": [entry(assertion) for assertion in found.assertions],
    }
    return {"audits": [audit]}


_LAYOUTS: dict[str, Callable[[AssertionSet], dict[str, Any]]] = {"raire": _raire, "shangrla": _shangrla}
