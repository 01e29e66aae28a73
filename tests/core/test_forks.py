"""The library in processes that are forked after Polars and the solvers have run."""

import os
import sys

import polars as pl
import pytest
from support.caps import capped_python
from support.files import workbook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a fork that system libraries survive")

# Each function's answer in a forked worker must be the one that the parent got.
COMPARE = """
import multiprocessing
expected = [job() for job in JOBS]
with multiprocessing.get_context("fork").Pool(1) as pool:
    for job, answer in zip(JOBS, expected):
        print(job.__name__, flush=True)
        found = pool.apply_async(job).get(30)
        assert found.equals(answer) if hasattr(found, "equals") else found == answer, (found, answer)
"""

JOBS = """
import io, os, pathlib, fewfold
inherited = fewfold.read_election("large.csv")

def formats():
    return [fewfold.margin(name).cost for name in ("e.csv", pathlib.Path("e.xlsx"), "e.parquet", "e.blt")]

def streams():
    with open("e.csv", "rb") as stream:
        elections = fewfold.read_election(stream), fewfold.read_election(io.StringIO("ranking\\nA>B\\n"))
    return [(election.source.name, election.voters) for election in elections]

def refusal():
    try:
        fewfold.read_election(io.StringIO("ranking,count\\nA,x\\n"))
    except fewfold.InputError as error:
        return error.line, str(error)

def another_folder():
    os.chdir("inner")
    try:
        return fewfold.read_election("e.csv").candidates
    finally:
        os.chdir("..")

def large_elections():
    return [fewfold.margin(election).to_dict()["changes"] for election in (inherited, "large.csv")]

def frame():
    return fewfold.margin("e.csv").to_frame()

def reports():
    result = fewfold.margin("e.csv", rule="irv")
    result.save("result.json")
    result.save("result.html")
    return bool(fewfold.verify("result.json", "e.csv")), result.to_frame("scores").rows()

def writing():
    fewfold.write_election(fewfold.read_election("e.blt"), "out.csv")
    return pathlib.Path("out.csv").read_text()

def covers():
    sets = fewfold.read_sets("sets.csv")
    result = fewfold.multicover(sets, "a=2,b=1")
    result.write("chosen.csv")
    return result.cost, result.to_frame().rows(), pathlib.Path("chosen.csv").read_text()

def listed_covers():
    import polars as pl
    sets = pl.DataFrame({"id": ["x", "y"], "elements": [["a", "b"], ["b"]]})
    return fewfold.multicover(sets, 1).to_dict()["chosen"]

def model():
    return fewfold.Model.load("example:production.json").solve().to_frame()

def batch():
    return fewfold.batch("e.csv", f"{os.getpid()}.csv", workers=1)["cost"].to_list()

JOBS = formats, streams, refusal, another_folder, large_elections, frame, reports, writing
JOBS += covers, listed_covers, model, batch
"""


@pytest.fixture
def folder(tmp_path):
    rows = [["ranking", "count"], ["A>B", 9], ["B>C", 4], ["C", 2]]
    frame = pl.DataFrame(rows[1:], rows[0], orient="row")
    frame.write_csv(tmp_path / "e.csv")
    frame.write_parquet(tmp_path / "e.parquet")
    (tmp_path / "e.xlsx").write_bytes(workbook(votes=rows))
    (tmp_path / "e.blt").write_text("2 1\n5 1 0\n2 2 0\n0\nA\nB\nMade up\n")
    voters = "".join(f"voter {n},{'A>B' if n < 50_003 else 'B>A'}\n" for n in range(100_000))
    (tmp_path / "large.csv").write_text("id,ranking\n" + voters)
    (tmp_path / "sets.csv").write_text("id,cost,a,b\nx,3,1,1\ny,1,1,0\nz,9,2,1\n")
    os.mkdir(tmp_path / "inner")
    (tmp_path / "inner" / "e.csv").write_text("ranking\nOak>Pine\n")
    return tmp_path


def succeeds(script, folder):
    done = capped_python(script, cwd=folder, megabytes=2048, seconds=90)
    assert done.code == 0, done.out + done.err
    return done.out


def test_everything_works_in_a_forked_pool(folder):
    assert succeeds(JOBS + COMPARE, folder).split()[-1] == "batch"


def test_the_library_may_be_imported_only_after_the_fork(folder):
    script = """
        import multiprocessing, polars
        polars.read_csv("large.csv").write_csv()
        def count():
            import fewfold
            return fewfold.read_election("e.csv").voters
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(count).get(30))
    """
    assert succeeds(script, folder) == "15\n"


def test_a_bare_fork_reads_its_own_standard_input(folder):
    script = """
        import os, signal, polars, fewfold
        polars.read_csv("large.csv").write_csv()
        if os.fork() == 0:
            signal.alarm(30)
            os.dup2(os.open("e.csv", os.O_RDONLY), 0)
            print(fewfold.read_election("-").voters, flush=True)
            os._exit(0)
        os.wait()
    """
    assert succeeds(script, folder) == "15\n"


def test_highs_gets_new_threads_after_a_fork(folder):
    script = """
import fewfold, highspy, numpy as np

def knapsack():
    highs, rng = highspy.Highs(), np.random.default_rng(0)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 4)
    chosen = highs.addBinaries(30)
    for _ in range(5):
        highs.addConstr((chosen * rng.integers(1, 99, 30)).sum() <= 500)
    highs.maximize((chosen * rng.integers(1, 99, 30)).sum())
    return round(highs.getObjectiveValue())

JOBS = [knapsack]
"""
    assert succeeds(script + COMPARE, folder) == "knapsack\n"
