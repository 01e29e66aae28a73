"""A batch on a real scheduler and two workers, each a process that listens on loopback only."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import polars as pl
import pytest
from support.command import command_line, fewfold

pytest.importorskip("distributed")

# Left to itself, Dask finds its own address by opening a socket towards a public one, so it is told.
LOOPBACK_ONLY = """
import sys
def guard(event, details):
    if event in ("socket.connect", "socket.bind") and isinstance(details[1], tuple):
        if details[1][0] != "127.0.0.1":
            raise OSError(f"only loopback is allowed, not {details[1]}")
sys.addaudithook(guard)
import distributed.utils
distributed.utils._get_ip = lambda *_, **__: "127.0.0.1"
"""
NODE = """
import asyncio, pathlib, time, distributed, fewfold.api.elections
role, folder = sys.argv[1], pathlib.Path(sys.argv[2])
where = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
where["scheduler_file"] = str(folder / "scheduler.json")
real = fewfold.api.elections.margin
def margin(*arguments, **options):
    (folder / role).touch()
    while role == "doomed" or not (folder / "doomed").exists():
        time.sleep(0.05)
    return real(*arguments, **options)
fewfold.api.elections.margin = margin
async def serve():
    if role == "scheduler":
        node = await distributed.Scheduler(**where)
    else:
        node = await distributed.Worker(nthreads=1, local_directory=folder, **where)
    (folder / f"{role}.ready").touch()
    await node.finished()
asyncio.run(serve())
"""
SLOW_FETCH = """
import asyncio, pathlib
async def fetch(client, *_, **__):
    pathlib.Path("fetching").touch()
    while client.status == "running":
        await asyncio.sleep(0.05)
    raise distributed.comm.CommClosedError
distributed.Client._gather = fetch
"""


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists():
        assert time.monotonic() < deadline, f"{path.name} never appeared"
        time.sleep(0.05)


@contextmanager
def batch_on_a_cluster(tmp_path, before=""):
    """The batch's process and the cluster's, once the doomed worker is in mid-task."""
    folder = tmp_path / "cluster"
    folder.mkdir()
    with ExitStack() as stack:
        nodes = {}
        for role in ("scheduler", "steady", "doomed"):
            line = [sys.executable, "-c", LOOPBACK_ONLY + NODE, role, folder]
            nodes[role] = stack.enter_context(subprocess.Popen(line, cwd=folder))
            stack.callback(nodes[role].kill)
        for role in nodes:
            wait_for(folder / f"{role}.ready")
        address = json.loads((folder / "scheduler.json").read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        # The names are relative to a folder that the workers are not in, so the files must travel.
        line = ["batch", "elections", "--output", "t.csv", "--scheduler", address]
        client = stack.enter_context(
            subprocess.Popen(command_line(*line, before=LOOPBACK_ONLY + before), cwd=tmp_path)
        )
        stack.callback(client.kill)
        wait_for(folder / "doomed")
        yield client, nodes


def test_a_batch_survives_a_worker_killed_in_mid_task(elections, tmp_path):
    with batch_on_a_cluster(tmp_path) as (client, nodes):
        nodes["doomed"].kill()
        assert client.wait(120) == 0
    assert pl.read_csv(tmp_path / "t.csv")["cost"].to_list() == list(range(1, 9))


def test_a_batch_ends_if_its_scheduler_dies_while_an_answer_is_fetched(elections, tmp_path):
    with batch_on_a_cluster(tmp_path, SLOW_FETCH) as (client, nodes):
        wait_for(tmp_path / "fetching")
        nodes["scheduler"].kill()
        assert client.wait(120) == 1
    table = pl.read_csv(tmp_path / "t.csv")
    assert set(table["status"]) == {"failed"}
    assert all("scheduler was lost" in message for message in table["message"])


def test_without_dask_the_extra_is_named(elections, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = fewfold("batch", elections, "--output", tmp_path / "t.csv", "--scheduler", "tcp://127.0.0.1:0")
    assert done.code == 2
    assert "pip install '.[dask]'" in done.err
