"""Groups of flags that are declared once and shared between commands."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any, ClassVar

from typer import Option


@dataclass(frozen=True)
class Flags:
    """A group of flags: each field is one, and is named after the library keyword that it sets."""

    heading: ClassVar[str] = "Reading the file"

    def given(self) -> dict[str, Any]:
        """The flags that were set, as keywords, so that defaults are stated only in the library."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command as Typer needs it, with each parameter that is a `Flags` group spread into its fields."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, type[Flags]] = {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if inspect.isclass(parameter.annotation) and issubclass(parameter.annotation, Flags):
            groups[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation, eval_str=True).parameters.values()
        else:
            parameters.append(parameter)

    def spread(**values: Any) -> Any:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        return command(**values)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(spread)["__signature__"] = inspect.Signature(flat)
    vars(spread)["headings"] = {f.name: group.heading for group in groups.values() for f in fields(group)}
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    spread.__name__, spread.__doc__ = command.__name__, command.__doc__
    return spread


def text(metavar: str, help: str, *names: str) -> Any:
    """A flag that takes a value."""
    return Option(*names, metavar=metavar, help=help, show_default=False)


def switch(name: str, help: str) -> Any:
    """A flag that takes no value, and has no --no- form."""
    return Option(name, help=help, show_default=False)


AsJson = Annotated[bool, switch("--json", "Print the whole result as JSON.")]
Certificate = Annotated[str | None, text("FILE", "Also write a proof of the bound, which verify checks.")]
Budget = Annotated[str | None, text("COST", "Accept no solution that costs more.")]


@dataclass(frozen=True)
class SearchFlags(Flags):
    heading = "The search"

    time_limit: Annotated[
        float | None, text("SECONDS", "Stop then, with the best solution and the proved bound.")
    ] = None
    gap: Annotated[
        str | None, text("G", "End once cost and bound differ by at most G times the cost. Default: 0.")
    ] = None
    solver: Annotated[str | None, text("NAME", "highs (default), scip or cpsat.")] = None


@dataclass(frozen=True)
class OutputFlags(Flags):
    heading = "OutputFlags"

    json: AsJson = False
    report: Annotated[str | None, text("FILE.html", "Also write a self-contained page.")] = None
