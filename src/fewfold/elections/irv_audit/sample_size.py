"""How many ballots a ballot-level comparison audit draws if it finds no discrepancy.

This is the Kaplan-Markov sample size of Stark, "Super-Simple Simultaneous Single-Ballot Risk-Limiting
Audits", 2010, in the form that Colorado's audit software uses. One sample serves all assertions, so the
narrowest lead decides its size.
"""

import math
from decimal import Context, Decimal, localcontext

from fewfold.core.arguments import NumberLike
from fewfold.core.errors import InputError
from fewfold.core.numbers import Number, ratio, to_number

GAMMA = Decimal("1.03905")  # the error inflation factor; this value is the one that Colorado uses
FORMULA = "ceil(2 * gamma * ln(1 / risk_limit) * ballots / margin)"
SOURCE = 'Stark, "Super-Simple Simultaneous Single-Ballot Risk-Limiting Audits", 2010'

_GUARD_DIGITS = 30  # beyond the digits of the answer, so that rounding up is not misled


def read_risk_limit(given: NumberLike) -> Number:
    """A share such as 0.05, or text such as "5%"."""
    if isinstance(given, str) and given.strip().endswith("%"):
        limit = ratio(to_number(given.strip()[:-1], "the risk limit"), 100)
    else:
        limit = to_number(given, "the risk limit")
    if not 0 < limit < 1:
        raise InputError(f"the risk limit {given} is not between 0 and 1. Write 5 percent as 0.05 or 5%.")
    return limit


def sample_size(margin: int, ballots: int, risk_limit: Number) -> int:
    """The number of draws, or `ballots` where a full hand count takes no more."""
    with localcontext(Context(prec=Decimal(ballots).adjusted() + _GUARD_DIGITS)):
        evidence = (Decimal(risk_limit.denominator) / risk_limit.numerator).ln()
        return min(max(1, math.ceil(2 * GAMMA * evidence * ballots / margin)), ballots)
