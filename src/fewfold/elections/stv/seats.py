"""The seats that a file states: the rule `stv` fills them, and any other rule warns that it does not."""

from dataclasses import replace
from typing import Any

from fewfold.core.errors import InputError
from fewfold.elections.ballots import Election


def is_stv(rule: Any) -> bool:
    return isinstance(rule, str) and "".join(rule.lower().split()) == "stv"


def seats_warning(seats: int) -> str:
    return (
        f"The file is for {seats} seats, which are filled by STV. The count here is single-winner, "
        "so its winner and margin are not those of the official count. "
        "For the Scottish STV count, use --rule stv."
    )


def stated_seats(election: Election) -> int:
    if election.seats is None:
        raise InputError(
            "the rule stv needs the number of seats, and this election does not state it. Give --seats.",
            election.source.name if election.source else None,
        )
    return election.seats


def without_seats_warning(election: Election) -> Election:
    if election.source is None or election.seats is None:
        return election
    warnings = tuple(one for one in election.source.warnings if one != seats_warning(election.seats))
    return replace(election, source=replace(election.source, warnings=warnings))
