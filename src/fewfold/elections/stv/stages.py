"""One count of the single transferable vote, stage by stage, as JSON data."""

from collections.abc import Iterable, Sequence
from typing import Any

from fewfold.core.numbers import ratio, to_json
from fewfold.elections.stv.count import UNIT, Ending, ScottishCount, Stage


def describe(count: ScottishCount, ending: Ending, names: Sequence[str]) -> dict[str, Any]:
    """The quota and the stages. A stage has its tallies, who is elected on them, and the pile that moves on.

    At every stage, the tallies, the non-transferable votes and the rounding loss add up to the valid papers.
    """

    def named(candidates: Iterable[int]) -> list[str]:
        return [names[candidate] for candidate in sorted(candidates)]

    history, stages = ending.stage.history(), []
    for stage, following in zip(history, [*history[1:], None], strict=True):
        tallies = dict.fromkeys(stage.elected, count.quota) | dict(stage.tallies)
        already_elected = frozenset() if stage.previous is None else stage.previous.elected
        lost = count.valid_papers * UNIT - sum(tallies.values()) - stage.non_transferable
        described = {
            "tallies": {names[candidate]: _votes(tallies[candidate]) for candidate in sorted(tallies)},
            "non_transferable": _votes(stage.non_transferable),
            "rounding_loss": _votes(lost),
            "elected": named((stage.elected if following else ending.winners) - already_elected),
            "surplus_of": None,
            "transfer_value": None,
            "excluded": None,
            "tied": [],
            "transfers": {},
            "newly_non_transferable": 0,
        }
        if following is not None:
            tied = count.next_to_move(stage)
            described |= _transfer(stage, following, count.quota, names)
            described["tied"] = named(tied) if len(tied) > 1 else []
        stages.append(described)
    return {"quota": count.quota // UNIT, "valid_ballots": count.valid_papers, "stages": stages}


def _transfer(stage: Stage, following: Stage, quota: int, names: Sequence[str]) -> dict[str, Any]:
    moved = following.moved
    assert moved is not None
    gains = {c: tally - stage.tallies[c] for c, tally in sorted(following.tallies.items())}
    transfer = {
        "transfers": {names[candidate]: _votes(gain) for candidate, gain in gains.items() if gain},
        "newly_non_transferable": _votes(following.non_transferable - stage.non_transferable),
    }
    if moved not in stage.waiting:
        return {**transfer, "excluded": names[moved]}
    tally = stage.tallies[moved]
    return {**transfer, "surplus_of": names[moved], "transfer_value": _votes(UNIT * (tally - quota) // tally)}


def _votes(units: int) -> int | str | None:
    return to_json(ratio(units, UNIT))
