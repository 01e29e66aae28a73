"""What a certificate shows, in a sentence."""

from fewfold.core.numbers import Number
from fewfold.report.layout import Data
from fewfold.report.words import figure


def certified_sentence(data: Data, bound: Number | None, certified: bool) -> str:
    """`data` is the result. The other two are what its certificate proves."""
    if certified and data["status"] != "infeasible":
        return "Certified: no better solution exists."
    if bound is None:
        if certified:
            return "Certified: no solution exists."
        return "Not certified: the certificate gives no finite bound."
    if data.get("sense") == "maximize":
        limit = f"no solution has an objective above {figure(bound)}"
    else:
        limit = f"no solution costs less than {figure(bound)}"
    if certified:
        return f"Certified: {limit}, which is over the budget."
    return f"Certified in part: {limit}. The certificate proves no more than that."
