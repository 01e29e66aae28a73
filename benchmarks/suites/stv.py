"""Margins of Scottish council wards under STV, beside the same search over orders of exclusion.

The baseline follows every exclusion from the first stage on, and has the same relaxation and heuristics.
The published margins and times are those of Blom, Ek, Stuckey, Teague and Vukcevic, "Advances in STV Margin
Computation". The times are from their hardware, with 32 virtual cores, and not from this run.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import fewfold
from benchmarks.harness import Figure, Setting, timed
from fewfold.elections.stv import search

PUBLISHED = {  # the exact margin, and the seconds that it took
    "glasgow_2007_linn": (218, 82),
    "glasgow_2007_springburn": (528, 441),
    "glasgow_2007_shettleston": (353, 6170),
}
OTHER_HARDWARE = "published, on other hardware (32 virtual cores)"
NEAR = 2  # ballots between bound and cost


@dataclass(frozen=True)
class Measured:
    """`cost` is infinite if no change was found."""

    bound: int
    cost: float
    seconds: float

    def __str__(self) -> str:
        return f"{self.bound:,} | {self.cost:,} | {self.seconds:.1f}"


def margin(file: Path, cap: float) -> Measured:
    """From ballots that are already read to a rechecked answer, or to the cap."""
    election = fewfold.read_election(file)
    seconds, result = timed(lambda: fewfold.margin(election, "stv", time_limit=cap))
    return Measured(result.bound, math.inf if result.cost is None else result.cost, seconds)


def measure(setting: Setting) -> Iterator[Figure]:
    files = [] if setting.data is None else sorted(setting.data.glob("wards/*.blt"))
    if not files:
        return
    step, cap = (20, 2) if setting.quick else (1, 60)
    cap = setting.cap or cap
    fewfold.margin("example:council.blt", "stv")  # so that no ward pays for the imports
    ours, baseline = {}, {}
    for file in files[::step]:
        ours[file.stem] = margin(file, cap)
        with patch.object(search, "FEW_LOWEST", sys.maxsize):
            baseline[file.stem] = margin(file, cap)
        check(file.stem, ours[file.stem], baseline[file.stem])
        write(ours, baseline, cap, setting.out)

    for name, results in (("wards", ours), ("wards by the baseline", baseline)):
        proved = sum(one.bound == one.cost for one in results.values())
        near = sum(one.cost - one.bound <= NEAR for one in results.values())
        detail = f"and {near} within {NEAR} ballots, with {cap:g} s for each"
        yield Figure(f"proved of {len(results)} {name}", proved, "wards", detail=detail)
    spent, other = (sum(one.seconds for one in results.values()) for results in (ours, baseline))
    yield Figure(
        "against the baseline", other / spent, "times", detail=f"{spent:.1f} s against {other:.1f} s"
    )
    for ward, (cost, seconds) in PUBLISHED.items():
        if one := ours.get(ward):
            detail = f"from {one.bound} to {one.cost}; {cost} in {seconds:,} s is {OTHER_HARDWARE}"
            yield Figure(ward, one.seconds, "s", detail=detail)


def check(ward: str, *results: Measured) -> None:
    """No bound may exceed a cost, whoever found them."""
    published = [PUBLISHED[ward][0]] if ward in PUBLISHED else []
    if max(one.bound for one in results) > min([*(one.cost for one in results), *published]):
        raise AssertionError(f"{ward}: a bound exceeds a cost in {results} and the published {published}")


def write(ours: dict[str, Measured], baseline: dict[str, Measured], cap: float, out: Path) -> None:
    lines = [
        f"Each search was stopped after {cap:g} s.\n",
        f"| ward | bound | cost | s | baseline's bound | its cost | its s | {OTHER_HARDWARE} |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for ward, one in ours.items():
        published = "{} in {:,} s".format(*PUBLISHED[ward]) if ward in PUBLISHED else ""
        lines.append(f"| {ward} | {one} | {baseline[ward]} | {published} |")
    (out / "stv.md").write_text("\n".join(lines) + "\n")
