"""Official records: made-up Dominion exports beside `json.load`, and RCTab's own rounds.

The exports have the fields of a real one. Each is read in a process of its own, which shows its peak memory.
"""

import csv
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, Setting, apart
from fewfold.api.elections import winners
from fewfold.formats.elections import read_election

CANDIDATES, RANKS = 10, 5
BALLOTS_PER_BATCH = 40  # so that a million ballots take 25,000 files
# `json.load` needs five times a file's size in memory. One huge export is timed in parts of so many ballots,
# which favours it, since its garbage collector then has fewer objects to visit.
BALLOTS_PER_LOAD = 10**5


def measure(setting: Setting) -> Iterator[Figure]:
    ballots = 10**5 if setting.quick else 10**6
    for per_file, what in (
        (ballots, "one file"),
        (BALLOTS_PER_BATCH, f"{ballots // BALLOTS_PER_BATCH:,} files"),
    ):
        with tempfile.TemporaryDirectory() as temporary:
            yield from _beside_json(
                f"Dominion, {ballots:,} ballots in {what}", Path(temporary), ballots, per_file
            )
    if setting.data:
        paths = [
            path for folder in ("cvr", "vendors") for path in (setting.data / folder).rglob("*_config.json")
        ]
        yield _beside_rctab(sorted(paths))


def _beside_json(name: str, folder: Path, ballots: int, per_file: int) -> Iterator[Figure]:
    export = baseline = write_export(folder / "export", ballots, per_file)
    if per_file > BALLOTS_PER_LOAD:
        baseline = write_export(folder / "parts", ballots, BALLOTS_PER_LOAD)
    ours, bare = apart(_reads, export, cap=900), apart(_loads, baseline, cap=900)
    assert ours.answer[1] == bare.answer[1] == ballots
    detail = f"{ours.answer[0]:.1f} s and {bare.answer[0]:.1f} s of CPU time"
    yield Figure(name, ours.answer[0] / bare.answer[0], "times json.load", at_most=2, detail=detail)
    yield Figure(f"{name}, peak memory", ours.peak_bytes / 2**30, "GiB", at_most=1)


def _reads(folder: Path) -> Callable[[], tuple[float, int]]:
    def read() -> tuple[float, int]:
        start = time.process_time()
        voters = read_election(folder).voters
        return time.process_time() - start, voters

    return read


def _loads(folder: Path) -> Callable[[], tuple[float, int]]:
    def load() -> tuple[float, int]:
        start, sessions = time.process_time(), 0
        for path in folder.glob("CvrExport*.json"):
            with open(path, encoding="utf-8") as stream:
                sessions += len(json.load(stream)["Sessions"])
        return time.process_time() - start, sessions

    return load


def write_export(folder: Path, ballots: int, per_file: int) -> Path:
    folder.mkdir()
    contest = {"Description": "Mayor", "Id": 1, "VoteFor": 1, "NumOfRanks": RANKS}
    field = [{"Description": f"Candidate {n}", "Id": n, "ContestId": 1} for n in range(1, CANDIDATES + 1)]
    (folder / "ContestManifest.json").write_text(json.dumps({"List": [contest]}))
    (folder / "CandidateManifest.json").write_text(json.dumps({"List": field}))
    sessions = _sessions(ballots)
    for number in range(ballots // per_file):
        with open(folder / f"CvrExport_{number}.json", "w", encoding="utf-8") as stream:
            stream.write('{"Version":"5.10","ElectionId":"Made up","Sessions":[' + next(sessions))
            stream.writelines("," + next(sessions) for _ in range(per_file - 1))
            stream.write("]}")
    return folder


def _sessions(ballots: int) -> Iterator[str]:
    """Every rank has a mark for a random candidate, so that many ballots repeat a name."""
    random = np.random.default_rng(1)
    chosen = random.integers(1, CANDIDATES + 1, (ballots, RANKS), np.int8)
    for number, candidates in enumerate(chosen):
        batch, record = divmod(number, BALLOTS_PER_BATCH)
        marks = ",".join(
            f'{{"CandidateId":{candidate},"ManifestationId":{rank + candidate},"PartyId":0,"Rank":{rank},'
            f'"MarkDensity":{60 + number % 40},"IsAmbiguous":false,"IsVote":true,"OutstackConditionIds":[]}}'
            for rank, candidate in enumerate(candidates.tolist(), 1)
        )
        yield (
            f'{{"TabulatorId":7,"BatchId":{batch},"RecordId":{record + 1},"CountingGroupId":1,'
            f'"ImageMask":"D:\\\\Images\\\\00007_{batch:05}_{record:06}*.*","SessionType":"ScannedVote",'
            '"Original":{"PrecinctPortionId":1,"BallotTypeId":1,"IsCurrent":true,"Cards":[{"Id":1,'
            '"PaperIndex":0,"Contests":[{"Id":1,"ManifestationId":1,"Undervotes":0,"Overvotes":0,'
            f'"OutstackConditionIds":[],"Marks":[{marks}]}}],"OutstackConditionIds":[]}}]}}}}'
        )


def _beside_rctab(configurations: list[Path]) -> Figure:
    """Count each of RCTab's rounds, with those whom it has eliminated by then struck from the ballots."""
    wrong = compared = rounds = 0
    for path in configurations:
        election = read_election(path)
        report_path = path.with_name(path.name.replace("config.json", "expected_detailed_report.csv"))
        with open(report_path, encoding="utf-8") as stream:
            rows = {row[0]: row[1:] for row in csv.reader(stream) if row}
        wrong += election.voters != int(rows["Total Number of Ballots"][0])
        wrong += rows["Winner(s)"][0] not in winners(election).winners
        struck: list[str] = []
        for number, leaving in enumerate(rows["Eliminated"][::3]):
            for name, score in winners(election, exclude=struck).to_dict()["scores"].items():
                wrong += score != (int(rows[name][3 * number]) if name in rows else 0)
                compared += 1
            struck += [name.rstrip("*") for name in leaving.split("; ") if name]
            rounds += 1
    name = f"{len(configurations)} RCTab configurations, beside its reports"
    return Figure(name, wrong, "differences", at_most=0, detail=f"in {compared} tallies of {rounds} rounds")
