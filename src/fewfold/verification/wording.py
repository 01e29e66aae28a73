"""What a verification tells its reader, besides the faults."""

from collections.abc import Iterator

from fewfold.report.describe import describe, sources
from fewfold.report.layout import TERMINAL, Data
from fewfold.report.words import flags, listed

_MOST_NEEDS = 30  # listed in the claim, so that it stays a paragraph


def verdict(saved: Data, verified: bool | None) -> str:
    if verified is None:
        return f"No fault found, but a recount cannot confirm the status {saved['status']}."
    return "Verified." if verified else "NOT VERIFIED."


def claim(saved: Data) -> Iterator[str]:
    """The answer, and the premises that are taken from the result on trust and so must be shown."""
    # The tables go unused, and that of many changes is slow to make.
    report = describe({**saved, "changes": saved.get("changes", [])[:1]}, TERMINAL)
    yield from (report.answer, *report.terms)
    if asked := flags(saved["question"]):
        yield f"It was asked with {asked}."
    if "needs" in saved:
        yield from _needs(saved)
    if pool := saved.get("pool_source"):
        yield f"The pool is {pool['name']}."
    for _, source in sources(saved):
        name, options = source["name"], source["options"]
        if given := flags(options):
            yield f"{name} is read with {given}."
        # These two have no flag, but they decide which columns count.
        if options.get("elements") is not None:
            elements = listed(map(str, options["elements"]), _MOST_NEEDS) or "none"
            yield f"Of the elements in {name}, only these are read: {elements}."
        if features := options.get("features"):
            yield f"In {name}, these columns are read as categories: {', '.join(map(str, features))}."


def _needs(saved: Data) -> Iterator[str]:
    yield f"The needs are {listed(map(_need, saved['needs']), _MOST_NEEDS)}."
    if (saved["needs_source"] or {}).get("sha256"):
        yield f"They are those of {saved['needs_source']['name']}."
    elif len(saved["needs"]) > _MOST_NEEDS:
        yield "Give --need to check that all of them are yours."


def _need(need: Data) -> str:
    return f"{need['element']}={need['min']}{'' if need['max'] is None else '..' + str(need['max'])}"


def scope(saved: Data, certified: str | None = None) -> Iterator[str]:
    """What a recount of this result checks, and what it cannot. `certified` is what a certificate adds."""
    digests = [(role.lower(), source["sha256"]) for role, source in sources(saved)]
    if not saved["source"]:
        digests.append(("input", None))
    if same := dict.fromkeys(role for role, digest in digests if digest):
        yield f"Checked: the SHA-256 of the {listed(same)}."
    if unknown := [role for role, digest in digests if not digest]:
        yield f"Not checked: the SHA-256 of the {listed(unknown)}, which the result lacks."
    if saved["question"]["command"] == "winners":
        yield "Checked: the winners and the scores, by a recount."
    elif saved["cost"] is None:
        yield certified or "Not checked: the status and the bound. The result holds no solution to recount."
    else:
        yield "Checked: the solution is allowed, does what was asked and has the stated cost."
        yield certified or "Not checked: that no better solution exists, since no solver ran."
    if tolerance := saved["question"].get("tolerance"):
        yield f"Allowed: a constraint may be missed by {tolerance} × max(1, |limit|), as was asked."
    if saved.get("shadow_prices"):
        yield "Not checked: the shadow prices."
    if "each" in saved:
        yield "Not checked: each candidate's cost of winning, which comes without changes."
