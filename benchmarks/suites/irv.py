"""Instant-runoff margins of real elections, beside the same search with linear bounds only.

The published margins and times are read from cases/real-irv.jsonl beside the data folder. They are those of
margin-irv (C++ and CPLEX), by Blom, Teague, Stuckey and Tidhar, "Efficient Computation of Exact IRV Margins",
ECAI 2016, and of their New South Wales result files. The times are from their hardware, not from this run.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import fewfold
from benchmarks.harness import Figure, Setting, command, timed
from fewfold.elections.irv.rule import InstantRunoff

BASELINE = InstantRunoff(round_bounds=False)
PUBLISHED = "published by Blom, Teague, Stuckey and Tidhar, on other hardware"
SLOWEST = 5  # the questions that are also timed as whole processes


@dataclass(frozen=True)
class Question:
    """`candidate` is None for a margin, and `published_seconds` where no time was published."""

    file: Path
    candidate: str | None
    by: str
    cost: int
    published_seconds: float | None

    @property
    def arguments(self) -> list[str]:
        asked = ["margin", self.file] if self.candidate is None else ["win", self.file, self.candidate]
        return [*map(str, asked), "--by", self.by]

    def __str__(self) -> str:
        return " ".join(self.arguments).replace(str(self.file), self.file.stem)

    def seconds(self, rule: InstantRunoff, cap: float) -> float:
        """From ballots that are already read to a rechecked answer, or to the cap."""
        ask = fewfold.margin if self.candidate is None else partial(fewfold.win, candidate=self.candidate)
        election = fewfold.read_election(self.file)
        seconds, result = timed(partial(ask, election, rule=rule, by=self.by, time_limit=cap))
        if not result.stopped and (result.status, result.cost) != ("optimal", self.cost):
            raise AssertionError(f"{self}: {result}, but {self.cost} is published")
        return seconds


def measure(setting: Setting) -> Iterator[Figure]:
    if setting.data is None:
        return
    step, cap = (12, 2) if setting.quick else (1, 20)
    fewfold.win("example:mayor.csv", "Rowan", "irv")  # so that no question pays for the imports
    files = [
        file for file in sorted(setting.data.glob("margin_irv/NSW2015_*.txt")) if "Parties" not in file.name
    ]
    files = files[::step]
    seconds, results = timed(lambda: [fewfold.margin(fewfold.read_election(file)) for file in files])
    if any(result.status != "optimal" for result in results):
        raise AssertionError("a New South Wales margin is not proved")
    yield Figure(f"{len(files)} New South Wales margins, with reading", seconds, "s", at_most=10)
    if questions := published(setting.data)[::step]:
        yield from compare(questions, cap, setting.out)


def published(data: Path) -> list[Question]:
    listing = data.parent / "cases" / "real-irv.jsonl"
    questions = []
    for case in map(json.loads, listing.read_text().splitlines() if listing.exists() else []):
        verb, file, *rest = case["args"]
        candidate = rest[0] if verb == "win" else None
        by = rest[rest.index("--by") + 1] if "--by" in rest else "bribe"
        cost, seconds = int(case["expect"]["cost"]), case["peer_ms"] / 1000 if "peer_ms" in case else None
        questions.append(Question(data / Path(file).relative_to("data"), candidate, by, cost, seconds))
    return questions


def compare(questions: list[Question], cap: float, out: Path) -> Iterator[Figure]:
    ours = {one: one.seconds(InstantRunoff(), cap) for one in questions}
    plain = {one: one.seconds(BASELINE, cap) for one in questions}
    slowest = sorted(questions, key=ours.__getitem__)[-SLOWEST:]
    processes = {one: command(*one.arguments)[0] for one in slowest}
    worst = max(slowest, key=processes.__getitem__)
    yield Figure("slowest question, as a whole process", processes[worst], "s", at_most=10, detail=str(worst))

    spent, baseline, capped = sum(ours.values()), sum(plain.values()), sum(s >= cap for s in plain.values())
    detail = f"{spent:.2f} s against {baseline:.2f} s, of which {capped} stopped at {cap} s"
    yield Figure(
        f"{len(questions)} questions against linear bounds only", baseline / spent, "times", detail=detail
    )
    theirs = {one: one.published_seconds for one in questions if one.published_seconds is not None}
    spent, listed = sum(ours[one] for one in theirs), sum(theirs.values())
    ahead = sum(ours[one] < theirs[one] for one in theirs)
    detail = f"{spent:.2f} s against {listed:.2f} s {PUBLISHED}; ahead on {ahead}"
    yield Figure(f"{len(theirs)} questions against margin-irv", listed / spent, "times", detail=detail)

    lines = [f"| question | cost | fewfold, ms | linear bounds only, ms | margin-irv, ms ({PUBLISHED}) |"]
    lines.append("|---|---|---|---|---|")
    for one in sorted(questions, key=lambda one: -theirs.get(one, 0)):
        times = (f"{1000 * column[one]:,.0f}" if one in column else "" for column in (ours, plain, theirs))
        lines.append(f"| {one} | {one.cost:,} | {' | '.join(times)} |")
    (out / "irv.md").write_text("\n".join(lines) + "\n")
