"""From an election to its rechecked set of assertions."""

from collections.abc import Mapping, Sequence
from typing import Any

from fewfold.core.arguments import NumberLike
from fewfold.core.errors import InputError, InternalError
from fewfold.core.numbers import Number, ratio
from fewfold.core.run import Run
from fewfold.core.status import Status
from fewfold.elections.ballots import Election
from fewfold.elections.counting import count_election
from fewfold.elections.irv_audit.claims import Claim, Leads, members
from fewfold.elections.irv_audit.recheck import Recount, unexcluded_winner
from fewfold.elections.irv_audit.results import Assertion, AssertionSet
from fewfold.elections.irv_audit.sample_size import read_risk_limit
from fewfold.elections.irv_audit.search import cheapest_order, claims_with_margin
from fewfold.elections.irv_audit.trimming import trim
from fewfold.elections.results import Standings
from fewfold.engine.search.running import running

MAX_CANDIDATES = 500  # the search keeps a lead for every pair of them

_TIED_SHOWN = 5  # names, so that the message stays short
_NO_SAMPLE = "No sample can confirm such an outcome, so there are no assertions. Count every ballot by hand."


def find_assertions(
    election: Election, options: Mapping[str, Any], risk_limit: NumberLike | None, time_limit: float | None
) -> AssertionSet:
    """`options` are those of `count_election`."""
    if election.kind != "ranking":
        problem = "assertions are for instant runoff, which needs rankings, and these are approval ballots."
        raise _refusal(election, f"{problem} For their margin of victory, use fewfold margin.")
    limit = None if risk_limit is None else read_risk_limit(risk_limit)
    if limit is not None:
        require_equal_votes(election, "--risk-limit")
    with running(time_limit=time_limit) as run:
        _, standings = count_election(election, options, "irv")
        _require_contest(standings)
        return _search(standings, limit, run)


def require_equal_votes(election: Election, feature: str) -> None:
    """The sample size and the audit software both take each ballot for one vote."""
    if (election.weight.units != election.weight.scale).any():
        raise _refusal(
            election,
            f"{feature} needs one vote on each ballot, and these voters have weights. Leave it out, or if "
            "the weights are numbers of ballots, read them with --count-column.",
        )


def _refusal(election: Election, message: str) -> InputError:
    return InputError(message, election.source.name if election.source else None)


def _require_contest(standings: Standings) -> None:
    election, winners = standings.election, standings.winners
    contenders = len(election.precedence.contenders)
    if contenders == 1:
        problem = (
            f"only {winners[0]!r} can win, so there is no other winner to rule out and nothing to audit."
        )
        raise _refusal(election, f"{problem} If others stood, name them with --candidates.")
    if not election.total_weight:
        raise _refusal(election, "no votes were cast, so all candidates tie and there is nothing to audit.")
    if len(winners) > 1:
        shown = ", ".join(map(repr, winners[:_TIED_SHOWN]))
        if len(winners) > _TIED_SHOWN:
            shown += f" and {len(winners) - _TIED_SHOWN:,} more"
        raise _refusal(
            election, f"there is a tie for the win: a tie-break decides among {shown}. {_NO_SAMPLE}"
        )
    if contenders > MAX_CANDIDATES:
        raise _refusal(
            election,
            f"assertions are found for up to {MAX_CANDIDATES} candidates, and there are {contenders:,}. "
            "Merge the minor ones with --aliases or --write-ins merge.",
        )


def _search(standings: Standings, risk_limit: Number | None, run: Run) -> AssertionSet:
    election = standings.election
    leads, recount = Leads(election), Recount(election)
    names, scale = recount.candidates, election.weight.scale
    winner = names.index(standings.winners[0])
    outcome = cheapest_order(leads, winner, run).outcome()

    order = None if outcome.solution is None else tuple(names[number] for number in outcome.solution)
    bound = None if order is None else _rechecked_bound(recount, order, names[winner])
    if order is not None and bound == 0:
        problem = f"{names[winner]!r} wins only by the tie order: another tie-break elects {order[-1]!r}."
        raise _refusal(election, f"{problem} {_NO_SAMPLE}")

    assertions: list[Assertion] = []
    status, irredundant = Status.UNKNOWN, False
    if outcome.bound:
        claims = claims_with_margin(leads, winner, int(outcome.bound))
        claims, irredundant = trim(claims, leads.size, winner, run)
        assertions = _rechecked(recount, claims, names[winner], scale)
        status = Status.OPTIMAL if assertions[0].margin == bound else Status.FEASIBLE
    return AssertionSet(
        status=status,
        assertions=tuple(assertions),
        bound=bound,
        closest_order=order,
        irredundant=irredundant,
        risk_limit=risk_limit,
        seconds=run.seconds,
        stopped=None if status is Status.OPTIMAL and irredundant else run.stopped,
        standings=standings,
    )


def _rechecked_bound(recount: Recount, order: Sequence[str], winner: str) -> Number:
    """Every set must contradict this order, so none has a wider margin than the widest lead against it."""
    if sorted(order) != sorted(recount.candidates) or order[-1] == winner:
        raise InternalError("the search's closest order does not elect another candidate")
    return ratio(recount.widest_lead_against(order))


def _rechecked(recount: Recount, claims: Sequence[Claim], winner: str, scale: int) -> list[Assertion]:
    """The claims by name, narrowest first, once each is found true and together they are found sufficient."""
    names, assertions = recount.candidates, []
    for claim in claims:
        continuing = None if claim.continuing is None else tuple(names[c] for c in members(claim.continuing))
        compared = names[claim.winner], names[claim.loser], continuing
        assertion = Assertion(*compared, *recount.compared(*compared))
        if assertion.margin <= 0 or assertion.margin != ratio(claim.lead, scale):
            raise InternalError(f"an assertion about {assertion.winner!r} did not pass the recount")
        assertions.append(assertion)
    if (other := unexcluded_winner(assertions, names, winner)) is not None:
        raise InternalError(f"the assertions do not rule out {other!r}")
    return sorted(assertions, key=lambda assertion: assertion.margin)
