"""Find the other files that a result was made from: its pool, needs, prices, weights and aliases."""

import os
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from fewfold.core.errors import InputError
from fewfold.examples import locate
from fewfold.report.layout import Data


def recorded_files(saved: Data) -> Iterator[tuple[str, str, str | None]]:
    """The keyword of `verify` that gives each file, its name and its digest."""
    if pool := saved.get("pool_source"):
        yield "pool", pool["name"], pool["sha256"]
    if (needs := saved.get("needs_source")) and needs["sha256"]:
        yield "need", needs["name"], needs["sha256"]
    if source := saved["source"]:
        digests = {joined["name"]: joined["sha256"] for joined in source["joined"]}
        for key in ("prices", "weights", "aliases", "costs"):
            if key in source["options"]:
                yield key, source["options"][key], digests.get(source["options"][key])


def find_file(key: str, name: str, digest: str | None, beside: Sequence[str]) -> str:
    """Find a file that a result was made from.

    Where the result names it, or else beside one of these files. The one that is unchanged comes first.
    """
    base = PureWindowsPath(name).name  # takes either kind of slash
    folders = [path for path in beside if os.path.isdir(path)]
    folders += [os.path.dirname(os.path.normpath(path)) for path in beside]
    places = dict.fromkeys([name, *(os.path.join(folder, base) for folder in folders)])
    present = [
        place for place in places if os.path.isfile(locate(place)) or (key == "pool" and os.path.isdir(place))
    ]
    if not present:
        raise InputError(f"the result was made with this file, which is not here. Give it as --{key}.", name)
    if len(present) == 1:
        return present[0]
    from fewfold.formats.elections.records.detect import digest_of

    return min(present, key=lambda place: digest_of(locate(place)) != digest)
