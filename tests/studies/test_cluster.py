"""Each fault of a Dask cluster gets its true cause. Every cluster here is started on loopback."""

import logging
import os
import socket
import subprocess
import sys
import sysconfig
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import distributed
import pytest
from distributed import LocalCluster

import parascen_core as ps
from parascen_core.studies import cluster as clusters
from parascen_core.studies import engine as engines
from parascen_core.studies.engine import Engine, WorkerLost, cluster_engine, stream_trials
from parascen_core.studies.study import published_study
from parascen_core.studies.trials import run_trials

pytestmark = pytest.mark.slow

STUDY = published_study("gaussian", variables=2)
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
# A worker that reports the versions given after the scheduler's address, as name=version.
WORKER = """
import asyncio, sys
from distributed import Worker, versions

real = versions.get_package_info
versions.get_package_info = lambda names: real(names) | dict(each.split("=") for each in sys.argv[2:])

async def main():
    async with Worker(sys.argv[1], nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

asyncio.run(main())
"""


@pytest.fixture
def cluster():
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        yield cluster


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """A busy machine must not pass for a fault. The tests of these limits shorten them."""
    for limit in ("CONNECT_SECONDS", "ANSWER_SECONDS", "RESTART_SECONDS", "HEARTBEAT_SECONDS"):
        monkeypatch.setattr(clusters, limit, 120)


@contextmanager
def foreign_worker(cluster, folder, *versions):
    """A second worker. It has our dependencies, but of ParaScen only what is in `folder`: -S hides our install."""
    environment = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    command = [sys.executable, "-S", "-c", WORKER, cluster.scheduler_address, *versions]
    with subprocess.Popen(command, cwd=folder, env=environment) as worker:
        try:
            while len(cluster.scheduler.workers) < 2:
                assert worker.poll() is None
                time.sleep(0.05)
            yield
        finally:
            worker.kill()


def stand_in_for_parascen(folder, version):
    (folder / "parascen_core").mkdir()
    (folder / "parascen_core" / "__init__.py").touch()
    (folder / "parascen_core" / "version.py").write_text(f"__version__ = '{version}'")


def message_after(mishap, cluster):
    """What ends a run in which `mishap` follows the first batch. The trials handed over until then must be sound."""
    with cluster_engine(cluster.scheduler_address) as engine, pytest.raises(WorkerLost) as lost:
        batches = stream_trials(STUDY, ["robust"], 100_000, engine)
        kept = next(batches)
        mishap()
        for batch in batches:
            kept += batch
    assert kept[0] == run_trials(STUDY, ["robust"], range(1))[0]
    assert str(lost.value).endswith("The trials finished so far are kept.") and "memory" not in str(lost.value)
    return str(lost.value)


def test_all_workers_lost(cluster, monkeypatch):
    monkeypatch.setattr(clusters, "RESTART_SECONDS", 0.5)
    assert "has lost all its workers" in message_after(lambda: cluster.scale(0), cluster)


def test_a_run_goes_on_when_its_workers_are_replaced(cluster):
    with cluster_engine(cluster.scheduler_address) as engine, ThreadPoolExecutor(1) as aside:
        batches = stream_trials(STUDY, ["robust"], 10, engine)
        first = next(batches)
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        rest = aside.submit(lambda: [trial for batch in batches for trial in batch])
        time.sleep(2 * clusters.LOOK_SECONDS)
        cluster.scale(1)
        assert first + rest.result() == run_trials(STUDY, ["robust"], range(10))


def test_a_closed_scheduler(cluster, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    assert "has closed" in message_after(cluster.close, cluster)
    assert "Traceback" not in caplog.text


def test_a_scheduler_of_another_version(cluster):
    told = {"packages": {"python": f"{PYTHON}.0.final.0", "distributed": "2024.8.0"}}
    cluster.scheduler.handlers["versions"] = lambda: told
    with pytest.raises(ps.SettingError, match="but Dask 2024.8.0 is on the Dask scheduler"):
        cluster_engine(cluster.scheduler_address).__enter__()


def test_an_address_without_a_scheduler(monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        for address in (f"127.0.0.1:{mute.getsockname()[1]}", "nonsense://", "tcp://127.0.0.1:port"):
            with pytest.raises(ps.SettingError, match="No Dask scheduler answered"):
                cluster_engine(address).__enter__()


def test_a_scheduler_that_falls_silent(cluster, monkeypatch):
    def hang():
        monkeypatch.setattr(clusters, "ANSWER_SECONDS", 0.2)
        cluster.scheduler.loop.add_callback(time.sleep, 3)

    assert "has stopped answering" in message_after(hang, cluster)


def test_workers_that_fall_silent(cluster, monkeypatch):
    def hang():
        worker = cluster.workers[0]
        monkeypatch.setattr(clusters, "HEARTBEAT_SECONDS", 0.5)
        worker.loop.add_callback(worker.periodic_callbacks["heartbeat"].stop)
        worker.executors["default"].submit(released.wait)

    released = threading.Event()
    try:
        assert "has not heard from its workers" in message_after(hang, cluster)
    finally:
        released.set()


def test_no_workers_from_the_start(cluster):
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    with pytest.raises(ps.SettingError, match="has no workers"), cluster_engine(cluster.scheduler_address):
        pass


@pytest.mark.parametrize(
    ("parascen", "versions", "cause"),
    [
        (None, [], "ParaScen is not installed on the worker at tcp://127.0.0.1:"),
        ("0.9.0", [], f"has ParaScen {ps.__version__}, but ParaScen 0.9.0 is on the worker at"),
        (None, ["distributed=2024.8.0"], f"has Dask {distributed.__version__}, but Dask 2024.8.0 is on the worker"),
        (None, ["python=3.10.4.final.0"], f"has Python {PYTHON}, but Python 3.10 is on the worker"),
    ],
    ids=["no ParaScen", "ParaScen", "Dask", "Python"],
)
def test_other_software_is_refused_before_any_trial(cluster, tmp_path, parascen, versions, cause):
    if parascen:
        stand_in_for_parascen(tmp_path, parascen)
    with foreign_worker(cluster, tmp_path, *versions), pytest.raises(ps.SettingError, match=cause):
        cluster_engine(cluster.scheduler_address).__enter__()


@pytest.mark.parametrize(
    ("parascen", "cause"), [(None, "ParaScen is not installed on the worker"), (ps.__version__, "is incomplete")]
)
def test_an_unfit_worker_that_joins_during_a_run(cluster, tmp_path, parascen, cause):
    if parascen:
        stand_in_for_parascen(tmp_path, parascen)

    def take_over():
        stack.enter_context(foreign_worker(cluster, tmp_path))
        cluster.scale(0)

    with ExitStack() as stack:
        assert cause in message_after(take_over, cluster)


def test_a_fault_in_a_trial_is_not_blamed_on_memory(monkeypatch):
    monkeypatch.setattr(engines, "run_trials", lambda *_: 1 / 0)
    with ThreadPoolExecutor(1) as threads, pytest.raises(WorkerLost, match=r"of its own in a worker \(ZeroDivision"):
        list(stream_trials(STUDY, ["robust"], 3, Engine(threads, 1)))
