import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import polars as pl
import pytest
from support.command import command_line, fewfold

import fewfold as library
from fewfold.batches.executors import LocalProcesses

FROZEN = Path(__file__).parents[1] / "frozen"
MARGINS = list(range(1, 9))


class Watched(ThreadPoolExecutor):
    """Notes which files it is asked about, and lets `meddle` alter their rows."""

    def __init__(self, meddle=lambda row: row):
        super().__init__(1)
        self.asked, self.meddle = [], meddle

    def submit(self, call, answer, task):
        self.asked.append(Path(task.file.name).stem)
        return super().submit(lambda: self.meddle(call(answer, task)))


def redone(*arguments, meddle=lambda row: row, **options):
    with Watched(meddle) as executor:
        library.batch(*arguments, executor=executor, **options)
    return "".join(executor.asked)


def test_files_by_rules_by_actions_in_local_processes(elections, tmp_path):
    (elections / "9.csv").write_text("ranking,price\nA>B,-1\n")
    choices = ["--rule", "irv", "--rule", "borda", "--by", "bribe", "--by", "delete"]
    done = fewfold("batch", elections, "missing.csv", *choices, "--output", tmp_path / "t.csv", "--json")
    assert (done.code, done.json["statuses"]) == (2, {"optimal": 32, "refused": 8})
    assert "9.csv, line 2" in done.err
    table = pl.read_csv(tmp_path / "t.csv")
    assert table["cost"].to_list()[:32] == [cost for n in MARGINS for cost in (n, 2 * n) * 2]
    assert table.row(3)[1:4] == ("borda", "delete", "optimal")


@pytest.mark.parametrize(("name", "read"), [("t.parquet", pl.read_parquet), ("t.jsonl", pl.read_ndjson)])
def test_other_forms_of_table(elections, tmp_path, name, read):
    redone(elections, tmp_path / name)
    assert read(tmp_path / name)["cost"].to_list() == MARGINS


def test_only_what_is_outdated_is_redone(elections, tmp_path):
    again = partial(redone, elections, tmp_path / "t.csv")
    assert again() == "12345678"
    assert again() == again(time_limit=50) == ""
    (elections / "3.csv").write_text("count,ranking\n100,A>B\n10,B>A\n")
    assert again() == "3"
    assert pl.read_csv(tmp_path / "t.csv")["cost"].to_list() == [1, 2, 45, 4, 5, 6, 7, 8]
    assert again(budget=4) == again(candidates="A,B,C") == again("borda") == "12345678"


def test_another_release_works_every_row_out_again(elections, tmp_path, monkeypatch):
    again = partial(redone, elections / "1.csv", tmp_path / "t.csv")
    assert again() == "1"
    monkeypatch.setattr("fewfold.batches.journal.VERSION", "99.0")
    monkeypatch.setattr("fewfold.batches.task.VERSION", "99.0")
    assert (again(), again()) == ("1", "")
    assert pl.read_csv(tmp_path / "t.csv", infer_schema=False)["fewfold_version"].to_list() == ["99.0"]


def test_a_row_carries_the_warnings_of_every_file(elections, tmp_path):
    (tmp_path / "p.csv").write_text("count,prize,ranking\n9,5,B>A\n")
    redone(elections / "1.csv", tmp_path / "t.csv", by="add", pool=tmp_path / "p.csv")
    assert "prize" in pl.read_csv(tmp_path / "t.csv")["message"][0]


def test_a_changed_pool_outdates_only_additions(elections, tmp_path):
    again = partial(
        redone, elections / "1.csv", tmp_path / "t.csv", by=["add", "delete"], pool=tmp_path / "p.csv"
    )
    for price, asked in [(3, "11"), (4, "1")]:
        (tmp_path / "p.csv").write_text(f"count,price,ranking\n9,{price},B>A\n")
        assert again() == asked
        assert pl.read_csv(tmp_path / "t.csv")["cost"].to_list() == [2 * price, 2]


def test_a_time_out_is_a_row_until_the_limit_changes(elections, tmp_path):
    def time_out(row):
        return row | {"status": "feasible", "stopped": "time limit"} if row["cost"] == 2 else row

    again = partial(redone, elections, tmp_path / "t.csv")
    again(time_limit=30, meddle=time_out)
    assert pl.read_csv(tmp_path / "t.csv")["status"].to_list()[:3] == ["optimal", "feasible", "optimal"]
    assert (again(time_limit=30), again(time_limit=60)) == ("", "2")


def test_a_failure_is_a_row_and_is_tried_again(elections, tmp_path):
    redone(elections, tmp_path / "t.csv", meddle=lambda row: 1 // (row["cost"] - 5) * 0 or row)
    assert pl.read_csv(tmp_path / "t.csv")["status"].to_list().index("failed") == 4
    assert redone(elections, tmp_path / "t.csv") == "5"


def test_an_executor_that_has_gone_fails_only_the_rows_not_yet_known(elections, tmp_path):
    redone(elections / "2.csv", tmp_path / "t.csv")
    gone = ThreadPoolExecutor()
    gone.shutdown()
    table = library.batch(elections, tmp_path / "t.csv", executor=gone)
    assert table["status"].to_list() == ["failed", "optimal", *["failed"] * 6]


def test_an_interrupted_search_stops_the_batch_and_is_not_kept(elections, tmp_path):
    def interrupt(row):
        return row | {"status": "feasible", "stopped": "interrupt"} if row["cost"] >= 4 else row

    with pytest.raises(KeyboardInterrupt):
        redone(elections, tmp_path / "t.csv", meddle=interrupt)
    assert pl.read_csv(tmp_path / "t.csv")["status"].to_list() == ["optimal"] * 3 + ["pending"] * 5
    assert redone(elections, tmp_path / "t.csv") == "45678"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_batch_resumes_with_nothing_lost_or_doubled(elections, tmp_path, stop):
    journal = tmp_path / "t.csv.journal"
    pause = (
        "import time, fewfold.batches.journal as j\n"
        "keep = j.Journal.keep\n"
        "j.Journal.keep = lambda *given: time.sleep(99) if given[2]['cost'] == 4 else keep(*given)\n"
        "import fewfold.batches.run as r; r._MOST_TASKS_OUT = 1"
    )
    line = command_line("batch", elections, "--output", tmp_path / "t.csv", "--workers", "1", before=pause)
    with subprocess.Popen(line, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not (journal.exists() and journal.read_text().count("\n") == 3):
            time.sleep(0.05)
        process.send_signal(getattr(signal, stop))
        process.communicate(timeout=60)  # the worker shares stderr, so this also waits for it to end
    assert process.returncode == {"SIGKILL": -9, "SIGINT": 130}[stop]
    with journal.open("a") as stream:
        stream.write('\n{"key": "torn')
    assert redone(elections, tmp_path / "t.csv") == "45678"
    assert redone(elections, tmp_path / "t.csv") == ""
    assert pl.read_csv(tmp_path / "t.csv")["cost"].to_list() == MARGINS


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_pool_that_forks_after_polars_has_run_does_not_hang(elections, tmp_path):
    library.margin(elections / "1.csv")
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        assert library.batch(elections, tmp_path / "t.csv", executor=executor)["cost"].to_list() == MARGINS


def test_a_dead_worker_costs_only_its_own_task():
    with LocalProcesses(1) as executor:
        futures = [executor.submit(abs, -1), executor.submit(os._exit, 9), executor.submit(abs, -3)]
        assert [futures[0].result(), futures[2].result()] == [1, 3]
        assert isinstance(futures[1].exception(), library.InternalError)


def test_the_table_may_stand_among_the_inputs_but_not_be_one(elections):
    with pytest.raises(library.InputError, match="never overwritten"):
        redone(elections, elections / "1.csv")
    assert redone(elections, elections / "t.csv") == "12345678"
    assert redone([*elections.iterdir(), elections], elections / "t.csv") == ""
    assert redone(elections, elections / "other.csv") == "12345678"


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file system that takes any bytes in a name")
@pytest.mark.parametrize(("name", "read"), [("t.csv", pl.read_csv), ("t.jsonl", pl.read_ndjson)])
def test_a_file_name_in_another_encoding_is_written_with_escapes(elections, tmp_path, name, read):
    (elections / "8.csv").rename(elections / os.fsdecode(b"\xe9.csv"))
    (elections / os.fsdecode(b"\xff.csv")).touch()
    redone(elections, tmp_path / name)
    table = read(tmp_path / name)
    assert table["cost"].to_list() == [*MARGINS, None]
    assert table["file"][7].endswith("\\udce9.csv")


def test_a_fractional_cost_leaves_the_whole_ones_whole(elections, tmp_path):
    (elections / "1.csv").write_text("price,ranking\n0.5,A>B\n")
    redone(elections, tmp_path / "t.csv")
    assert pl.read_csv(tmp_path / "t.csv", infer_schema=False)["cost"].to_list()[:2] == ["0.5", "2"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "delet"}, "'delete'"),
        ({"rule": "bordda"}, "'borda'"),
        ({"solver": "higs"}, "'highs'"),
        ({"all_or_nothing": True}, "--by shift"),
        ({"workers": 0}, "1 or more"),
        ({"workers": 1.5}, "1 or more"),
        ({"budget": "x"}, "not a number"),
        ({"ties": "averge"}, "'average'"),
        ({"new_ballots": "al"}, "complete, any"),
        ({"overvote": "skipp"}, "'skip'"),
        ({"format": "prefli"}, "'preflib'"),
        ({"encoding": "utf-88"}, "unknown encoding"),
    ],
)
def test_a_mistake_in_the_options_is_refused_at_once(elections, tmp_path, options, words):
    with pytest.raises(library.InputError, match=words):
        library.batch(elections, tmp_path / "t.csv", **options)
    assert os.listdir(tmp_path) == ["elections"]


def test_an_election_in_memory_is_refused_in_plain_words(tmp_path):
    with pytest.raises(library.InputError, match="takes paths, not Election"):
        library.batch(library.read_election("example:club.csv"), tmp_path / "t.csv")


def test_a_journal_of_another_kind_is_left_alone(elections, tmp_path):
    newer = json.dumps({"kind": "fewfold batch journal", "format_version": 2})
    for text, words in [("my notes", "not a batch's journal"), (newer, "newer fewfold")]:
        (tmp_path / "t.csv.journal").write_text(text)
        assert words in fewfold("batch", elections, "--output", tmp_path / "t.csv").err
        assert (tmp_path / "t.csv.journal").read_text() == text


def test_a_version_1_batch_resumes_to_the_same_table(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FROZEN, tmp_path / "frozen"))
    frozen = pl.read_csv(FROZEN / "batch-1.csv")
    monkeypatch.setattr("fewfold.batches.journal.VERSION", frozen["fewfold_version"][0])
    assert redone("election.csv", "batch-1.csv", ["irv", "borda"]) == ""
    assert pl.read_csv("batch-1.csv").select(frozen.columns).equals(frozen)
