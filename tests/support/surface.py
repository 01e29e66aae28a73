"""Today's public names, arguments and flags, in the form of `tests/frozen/surface-*.txt`.

To refresh the list of the coming release: python tests/support/surface.py > tests/frozen/surface-X.Y.txt
"""

import dataclasses
import enum
import inspect

import typer

import fewfold
import fewfold.rules
from fewfold.cli.app import app

# Members that the package's own modules use, and that carry no promise.
INTERNAL = {
    "Election": {
        *("ballot", "ballots", "count", "ids", "numbered", "precedence", "price", "rank_limit"),
        *("shift_prices", "support", "tiers", "weight", "without"),
        *("funding", "points"),
    },
    "Count": {"details", "elects", "outright"},
    "Standings": {"count", "rule_is_default"},
}
# The classes that users construct, with the arguments that are public.
CONSTRUCTORS = {"Model": "()", "Count": "(winners, scores)"}


def public_objects():
    """Each name of `fewfold` and `fewfold.rules`, in full, with its object."""
    for module in (fewfold, fewfold.rules):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(cls):
    """A class's public members by name. A field that has no default is None."""
    if issubclass(cls, enum.Enum):
        return dict(cls.__members__)
    own = [base for base in cls.__mro__ if base.__module__.startswith("fewfold.")]
    names = {name for base in own for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    names -= INTERNAL.get(cls.__name__, set())
    return {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}


def parameters(function):
    return [one for one in inspect.signature(function).parameters.values() if one.name != "self"]


def _arguments(function):
    positional = [one.name for one in parameters(function) if one.kind is not one.KEYWORD_ONLY]
    keywords = [one.name for one in parameters(function) if one.kind is one.KEYWORD_ONLY]
    return "(" + ", ".join([*positional, "*", *keywords] if keywords else positional) + ")"


def lines():
    for path, value in public_objects():
        if not inspect.isclass(value):
            yield path + _arguments(value)
            continue
        yield path + CONSTRUCTORS.get(value.__name__, "")
        for name, member in members(value).items():
            yield f"{path}.{name}" + (_arguments(member) if callable(member) else "")
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("--")]
        yield " ".join(["fewfold", name, *flags])


if __name__ == "__main__":
    print(*lines(), sep="\n")
