"""The command that checks a saved result."""

from typing import Annotated

from typer import Argument

import fewfold
from fewfold.cli.flags import AsJson, text
from fewfold.cli.output import check_outputs, print_json, tell
from fewfold.cli.progress import searching
from fewfold.core.errors import InputError

_EXIT_CODES = {True: 0, None: 3, False: 6}


def _moved(what: str) -> object:
    return text("FILE", f"The file of the {what}, if it has been moved or renamed.")


def verify(
    result: Annotated[str, Argument(metavar="RESULT.json", help="What --json printed.")],
    file: Annotated[str, Argument(metavar="FILE", help="The election, the sets or the model.")],
    *,
    certificate: Annotated[str | None, text("FILE", "Check this proof of the bound too.")] = None,
    apply: Annotated[str | None, text("FILE.csv", "Write the changed election.")] = None,
    need: Annotated[str | None, text("NEEDS", "The needs that a cover must have been asked for.")] = None,
    pool: Annotated[str | None, _moved("pool")] = None,
    prices: Annotated[str | None, _moved("prices")] = None,
    weights: Annotated[str | None, _moved("weights")] = None,
    aliases: Annotated[str | None, _moved("aliases")] = None,
    costs: Annotated[str | None, _moved("costs")] = None,
    json: AsJson = False,
) -> int:
    """Check a saved result against its input, with no solver.

    This checks the solution and its cost, and with --certificate that none is cheaper.
    """
    check_outputs([apply], [result, file, certificate, need, pool, prices, weights, aliases, costs])
    with searching():
        found = fewfold.verify(
            result,
            file,
            need=need,
            pool=pool,
            prices=prices,
            weights=weights,
            aliases=aliases,
            costs=costs,
            certificate=certificate,
        )
    if apply is not None and found.faults:
        tell(f"note: the result does not hold, so {apply} was not written.")
    elif apply is not None:
        from fewfold.formats.elections import write_election

        if found.changed is None:
            raise InputError("this result holds no changes to an election. Leave out --apply.", result)
        check_outputs([apply], found.inputs)
        write_election(found.changed, apply)
        tell(f"note: wrote the changed election to {apply}.")
        if found.changed.funding is not None:
            tell("note: that file holds no costs, funds or points, which a budget rule needs.")
        if found.changed.default_rule == "irv":
            tell("note: that file's default rule is plurality. Give --rule irv to count it as a runoff.")
    if json:
        print_json(found.to_dict())
    else:
        print(found)
    return _EXIT_CODES[found.verified]
