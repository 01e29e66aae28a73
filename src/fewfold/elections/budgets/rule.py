"""The greedy rules of participatory budgeting, and their count."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fewfold.core.arrays import Ints, matmul, smallest_exact_dtype
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, ratio, to_json, to_number, to_text
from fewfold.elections.ballots import Election
from fewfold.elections.budgets.funding import WITHDRAWN_COST, BallotLimits, Funding
from fewfold.elections.rules.protocol import AppliesLaw, Count
from fewfold.engine.disjunctive.logic import Condition

_CHOICES = "--rule greedy, greedy-no-skip or greedy-no-skip:0.8"
_OFFICIAL = {"greedy": "greedy", "greedy-threshold": "greedy", "greedy-no-skip": "greedy-no-skip"}


class FundedSet(Count):
    """The count of a budget rule. Its winners are the funded projects."""


@dataclass(frozen=True, kw_only=True)
class Greedy(AppliesLaw):
    """Go down the projects by score, and fund each one that fits in the money left.

    Without `skips`, the count ends at the first that does not fit.
    That one is still funded if the money left covers `share` of its cost.
    `costs` has an entry for each project, and `tie_order` lists the projects as ties are broken.
    """

    name: str
    skips: bool
    share: Number
    costs: tuple[Number, ...]
    funds: Number
    threshold: Number
    limits: BallotLimits
    tie_order: tuple[int, ...]

    def count(self, election: Election) -> Count:
        units = matmul(election.support, self.points(election.tiers, election.points, election.kind))
        return self.decide(election, [ratio(score, election.weight.scale) for score in units.tolist()])

    def wins(self, election: Election, candidate: int) -> Condition:
        raise InputError(f"the rule {self.name} has its own search, and states no condition.")

    def decide(self, election: Election, scores: Sequence[Number]) -> Count:
        """The count at these scores. The election gives only the projects' names."""
        order = sorted(self.tie_order, key=lambda project: -scores[project])
        fates, left, ended = [], self.funds, False
        for project in order:
            cost, left_before = self.costs[project], left
            if cost == WITHDRAWN_COST:
                fate = "withdrawn"
            elif scores[project] < self.threshold:
                fate = "under threshold"
            elif ended:
                fate = "not reached"
            else:
                ended = cost > left and not self.skips
                fate = "funded" if cost * self.share <= left else "does not fit"
            if fate == "funded":
                left -= cost
            fates.append((project, fate, left_before))
        funded = [project for project, fate, _ in fates if fate == "funded"]
        return FundedSet(funded, scores, funded, {"funding": self._details(election, fates, left)})

    def _details(
        self, election: Election, fates: Sequence[tuple[int, str, Number]], left: Number
    ) -> dict[str, Any]:
        projects = [
            {
                "id": election.candidates[project],
                "cost": to_json(self.costs[project]),
                "fate": fate,
                "left": to_json(left_before),
            }
            for project, fate, left_before in fates
        ]
        return {
            "funds": to_json(self.funds),
            "threshold": to_json(self.threshold),
            "left": to_json(left),
            "projects": projects,
        }

    @property
    def top_rank_points(self) -> int:
        return self.limits.max_length or len(self.costs)

    def points(self, tiers: Ints, given: Ints | None, kind: str) -> Ints:
        """What each ballot gives each project. `given` has the points of cumulative ballots."""
        if given is not None:
            return given
        if kind == "approval":
            return tiers
        return np.where(tiers > 0, self.top_rank_points + 1 - smallest_exact_dtype(tiers), 0)


def is_budget_rule(given: Any) -> bool:
    """Whether the name asks for a budget rule, even one that `budget_rule` refuses."""
    return isinstance(given, str) and _plain(given).startswith(("budget", "greedy", "equalshares"))


def _plain(name: str) -> str:
    return re.sub(r"^(equal[-_]?shares|mes$)", "equalshares", "".join(name.lower().split()))


def funded_share(name: str) -> Number:
    """The share of its cost for which the last project is funded. Refuses a name that is no rule's."""
    name = _plain(name)
    family, colon, argument = name.partition(":")
    if family.startswith("equalshares"):
        raise InputError(f"the method of equal shares is not supported. Use {_CHOICES}.")
    if name not in ("budget", "greedy") and family != "greedy-no-skip":
        raise InputError(f"unknown budget rule {name!r}. Use --rule budget, or {_CHOICES}.")
    share = to_number(argument, "the share of greedy-no-skip") if colon else 1
    if not 0 <= share <= 1:
        raise InputError(f"the share {to_text(share)} is out of range. Give one from 0 to 1, such as 0.8.")
    return share


def budget_rule(given: str, election: Election, seats: Any = 1, ties: str = "last") -> Greedy:
    """The rule of this name, with the election's costs and money."""
    file = election.source.name if election.source else None
    funding = election.funding or Funding()
    for message, line in funding.faults.values():
        raise InputError(message, file, line)
    name = _official_rule(funding, file) if _plain(given) == "budget" else _plain(given)
    share = funded_share(name)
    if seats != 1 or ties != "last":
        raise InputError(f"the rule {name} funds what the money allows. Leave out --seats and --ties.")
    if election.law.eliminated_first:
        raise InputError(f"the rule {name} has no write-ins that go out first. Strike them with --exclude.")
    if not funding.costs or funding.funds is None:
        raise InputError(
            f"the rule {name} needs the projects' costs and the money to spend. "
            "Give a Pabulib file, or --costs FILE and --funds AMOUNT.",
            file,
        )
    for project in election.candidates:
        if project not in funding.costs:
            raise InputError(f"the project {project!r} has no cost. Give it one with --costs.", file)
    require_countable(election)
    limits, max_ranks = funding.limits, election.law.max_ranks
    if max_ranks is not None:
        limits = replace(limits, max_length=min(max_ranks, limits.max_length or max_ranks))
    numbers = {project: number for number, project in enumerate(election.candidates)}
    return Greedy(
        name=name,
        skips=name == "greedy",
        share=share,
        costs=tuple(funding.costs[project] for project in election.candidates),
        funds=funding.funds,
        threshold=funding.threshold,
        limits=limits,
        tie_order=tuple(numbers[p] for p in election.law.tie_order or funding.costs if p in numbers),
    )


def _official_rule(funding: Funding, file: str | None) -> str:
    official = funding.official_rule
    if official in _OFFICIAL:
        return _OFFICIAL[official]
    if official is None:
        problem = "--rule budget follows a Pabulib file's own rule, and this file names none."
    elif official.startswith("equalshares"):
        problem = f"the file's rule is {official!r}. The method of equal shares is not supported."
    else:
        problem = f"the file's rule is {official!r}, which is not supported."
    raise InputError(f"{problem} To count it by a greedy rule, use {_CHOICES}.", file)


def require_countable(election: Election) -> None:
    """A ranking gives points by rank, so it must have no ties."""
    if election.kind != "ranking":
        return
    ballots = election.ballots
    if ballots.has_no_opinion or ((election.tiers > 0).sum(1) != ballots.depth).any():
        raise InputError(
            "a budget rule gives points by rank, and some rankings have ties. Give rankings without ties.",
            election.source.name if election.source else None,
        )


def without_other_remarks(election: Election) -> Election:
    """The election without the notes and warnings that hold only under other rules."""
    source, funding = election.source, election.funding
    if source is None or funding is None:
        return election
    notes = tuple(note for note in source.notes if note not in funding.other_rules_only)
    warnings = tuple(warning for warning in source.warnings if warning not in funding.other_rules_only)
    return replace(election, source=replace(source, notes=notes, warnings=warnings))


def _rank_cautions(election: Election, rule: Greedy) -> list[str]:
    """Warnings where the points for a rank may not be those that the city gave."""
    if election.kind != "ranking":
        return []
    if rule.limits.max_length is None:
        return [f"No max_length or --max-ranks is given. A first place gives {rule.top_rank_points} points."]
    if int(election.tiers.max(initial=0)) > rule.top_rank_points + 1:
        return [
            f"Some rankings are longer than max_length, so ranks past {rule.top_rank_points + 1} take points "
            f"away. --max-ranks {rule.top_rank_points} drops them."
        ]
    return []


def with_remarks(election: Election, rule: Greedy, count: Count) -> Election:
    """The election with the notes and warnings that hold under a budget rule."""
    election = without_other_remarks(election)
    source, funding = election.source, election.funding
    if source is None or funding is None:
        return election
    warnings = [*source.warnings, *funding.cautions, *_rank_cautions(election, rule)]
    if funding.selected is not None:
        funded = {election.candidates[project] for project in count.winners}
        differences = {
            "Funded here but not selected": funded - funding.selected,
            "Selected but not funded here": funding.selected - funded,
        }
        named = [
            f"{how}: {', '.join(sorted(projects))}." for how, projects in differences.items() if projects
        ]
        if named:
            warnings.append(f"The count by {rule.name} differs from the file's `selected`. {' '.join(named)}")
    return replace(election, source=replace(source, warnings=tuple(dict.fromkeys(warnings))))
