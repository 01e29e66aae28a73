"""Find the other files that a result was made from: its pool, needs, prices and weights."""

import os
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from fewfold.errors import InputError
from fewfold.examples import locate
from fewfold.formats.inputs import open_input
from fewfold.report.layout import Data


def recorded_files(saved: Data) -> Iterator[tuple[str, str, str | None]]:
    """The keyword of `verify` that gives each file, its name and its digest."""
    if pool := saved.get("pool_source"):
        yield "pool", pool["name"], pool["sha256"]
    if (needs := saved.get("needs_source")) and needs["sha256"]:
        yield "need", needs["name"], needs["sha256"]
    if source := saved["source"]:
        digests = {joined["name"]: joined["sha256"] for joined in source["joined"]}
        for key in ("prices", "weights"):
            if key in source["options"]:
                yield key, source["options"][key], digests.get(source["options"][key])


def find_file(key: str, name: str, digest: str | None, beside: Sequence[str]) -> str:
    """Where the result names it, or else beside one of these files. The one that is unchanged comes first."""
    base = PureWindowsPath(name).name  # takes either kind of slash
    places = dict.fromkeys([name, *(os.path.join(os.path.dirname(path), base) for path in beside)])
    present = [place for place in places if os.path.isfile(locate(place))]
    if not present:
        raise InputError(f"the result was made with this file, which is not here. Give it as --{key}.", name)
    return present[0] if len(present) == 1 else min(present, key=lambda at: open_input(at).sha256 != digest)
