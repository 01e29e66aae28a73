"""The flags that say how to read an election. Each field is a keyword of `read_election`."""

from dataclasses import dataclass
from typing import Annotated

from fewfold.cli.flags import Flags, text


@dataclass(frozen=True)
class Reading(Flags):
    format: Annotated[str | None, text("NAME", "The file's format, where it is not recognised.")] = None
    candidates: Annotated[str | None, text("A,B,C", "The full field, where the ballots omit some.")] = None
    contest: Annotated[str | None, text("NAME", "The contest to read, where the file has several.")] = None
