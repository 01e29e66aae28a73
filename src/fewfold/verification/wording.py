"""What a verification tells its reader, besides the faults."""

from collections.abc import Iterator

from fewfold.report.describe import describe, sources
from fewfold.report.layout import TERMINAL, Data
from fewfold.report.words import flags, listed

_MOST_NEEDS = 30


def claim(saved: Data) -> Iterator[str]:
    """The answer, and the premises that are taken from the result on trust and so must be shown."""
    report = describe(saved, TERMINAL)
    yield from (report.answer, *report.terms)
    if asked := flags(saved["question"]):
        yield f"It was asked with {asked}."
    if "needs" in saved and not saved["needs_source"]:
        yield f"The needs are {listed(map(_need, saved['needs']), _MOST_NEEDS)}."
    for _, source in sources(saved):
        if given := flags(source["options"]):
            yield f"{source['name']} is read with {given}."


def _need(need: Data) -> str:
    return f"{need['element']}={need['min']}{'' if need['max'] is None else '..' + str(need['max'])}"


def scope(saved: Data) -> Iterator[str]:
    """What a recount of this result checks, and what it cannot."""
    if (saved["source"] or {}).get("sha256"):
        yield "Checked: the input is the same file, by its SHA-256."
    else:
        yield "Not checked: that the input is the same file. The result names none."
    if saved["question"]["command"] == "winners":
        yield "Checked: the winners and the scores, by a recount."
    elif saved["cost"] is None:
        yield "Not checked: the status and the bound. The result holds no solution to recount."
    else:
        yield "Checked: the solution is allowed, does what was asked and has the stated cost."
        yield "Not checked: that no better solution exists. That takes a search, and no solver ran."
    if "each" in saved:
        yield "Not checked: each candidate's cost of winning, which comes without its changes."
