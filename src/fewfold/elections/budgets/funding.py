"""The facts of a participatory budget: what the projects cost, the money, and the limits on a ballot."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fewfold.core.numbers import Number

WITHDRAWN_COST = 999_999_999  # Pabulib's mark for a project that was withdrawn


@dataclass(frozen=True, kw_only=True)
class BallotLimits:
    """What a new ballot must keep, under Pabulib's names. None is no limit."""

    min_length: int = 1
    max_length: int | None = None
    max_sum_cost: Number | None = None
    max_points: int | None = None
    min_sum_points: int = 0
    max_sum_points: int | None = None


@dataclass(frozen=True, kw_only=True)
class Funding:
    """`costs` has the projects by name, in the order that breaks ties.

    `official_rule` and `selected` are the rule and the outcome that the file records, if it does.
    `faults` says why some facts cannot be used, with the line. Only a budget rule raises one, since no other
    needs the facts. A fault under the key "costs", "funds" or "threshold" goes when a flag gives that fact.
    `other_rules_only` lists the source's notes and warnings that do not hold under a budget rule.
    `cautions` are warnings that hold only under one.
    """

    costs: Mapping[str, Number] = field(default_factory=dict)
    funds: Number | None = None
    threshold: Number = 0
    limits: BallotLimits = BallotLimits()
    official_rule: str | None = None
    selected: frozenset[str] | None = None
    faults: Mapping[str, tuple[str, int | None]] = field(default_factory=dict)
    other_rules_only: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
