"""A Dask cluster, and what has gone wrong with it. Left alone, Dask waits for ever for workers that have gone."""

import asyncio
import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any, TypeVar

import cloudpickle
from distributed import Client, KilledWorker, Security, rpc
from distributed.versions import VersionMismatchWarning, get_versions

from parascen_core.errors import SettingError
from parascen_core.phrases import shortened
from parascen_core.version import __version__

Reply = TypeVar("Reply")

LOOK_SECONDS = 0.5  # between two questions to the scheduler
CONNECT_SECONDS, CLOSE_SECONDS = 5, 2
ANSWER_SECONDS = 10.0
RESTART_SECONDS = 5.0  # in which Dask brings back a worker that died
HEARTBEAT_SECONDS = 30.0  # long, as a worker sends none while compiled code holds its interpreter

_VERSION = "parascen_core.version:__version__"
_SCHEDULER = "scheduler"


class Cluster:
    def __init__(self, client: Client, address: str) -> None:
        self.executor, self.threads = SealedExecutor(client), 0
        self._client, self._scheduler = client, f"The Dask scheduler at '{address}'"
        self._workers: set[str] = set()
        self._heartbeats: dict[str, float] = {}
        self._looked_at = self._heard_at = time.monotonic()

    def check(self) -> None:
        """Refuse a cluster that cannot run our trials."""
        if cause := self._look():
            raise SettingError(cause)
        if not self.threads:
            raise SettingError(f"{self._scheduler} has no workers. Start some, and try again.")

    def trouble(self, error: Exception | None) -> str | None:
        """Why trials came back with `error`, or why none will come back; None if the cluster is not the cause."""
        if error is None and time.monotonic() - self._looked_at < LOOK_SECONDS:
            return None
        return self._look() or self._workers_gone() or self._cause_of(error)

    def _look(self) -> str | None:
        """Bring what is known of the workers up to date. Any that have joined are checked as the first were."""
        self._looked_at = time.monotonic()
        closed = f"{self._scheduler} has closed, or the connection to it was cut. Start it, and run again."
        if self._client.status != "running":
            return closed
        try:
            threads = _within(ANSWER_SECONDS, self._client.nthreads)
            workers = _within(ANSWER_SECONDS, self._client.scheduler_info).get("workers", {})
        except (OSError, RuntimeError, CancelledError) as error:
            if isinstance(error, TimeoutError) and self._client.status == "running":
                return f"{self._scheduler} has stopped answering. Check its machine and the network, and run again."
            return closed
        heartbeats = {name: worker["last_seen"] for name, worker in workers.items()}
        if threads and heartbeats != self._heartbeats:
            self._heard_at = time.monotonic()
        joined = threads.keys() - self._workers
        self._workers, self._heartbeats, self.threads = set(threads), heartbeats, sum(threads.values())
        if joined:
            # A worker that is slow to tell its versions, or has just left, may still be sound: its trials will show.
            with suppress(OSError, RuntimeError, CancelledError):
                return _within(ANSWER_SECONDS, lambda: workers_unlike_ours(self._client))
        return None

    def _workers_gone(self) -> str | None:
        silence = self._looked_at - self._heard_at
        if not self._workers and silence > RESTART_SECONDS:
            return f"{self._scheduler} has lost all its workers. Their logs say why. Start some, and run again."
        if silence > HEARTBEAT_SECONDS:
            return (
                f"{self._scheduler} has not heard from its workers for {silence:.0f} seconds. "
                "Check their machines and the network, and run again."
            )
        return None

    def _cause_of(self, error: Exception | None) -> str | None:
        if isinstance(error, KilledWorker):
            return (
                "One Dask worker after another died on the same task, perhaps for lack of memory. "
                "Give the workers more, or try a smaller problem."
            )
        if isinstance(error, ImportError):
            return f"ParaScen is incomplete on the cluster ({shortened(str(error))}). Install it there afresh."
        if isinstance(error, CancelledError):
            return f"{self._scheduler} cancelled the work, as it does when it is closed or restarted. Run again."
        return None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    with _dask_silenced():
        client = _connect(address)
        try:
            cluster = Cluster(client, address)
            cluster.check()
            yield cluster
        finally:
            with suppress(OSError):  # a scheduler that has gone cannot take our leave
                client.close(timeout=CLOSE_SECONDS)


def _connect(address: str) -> Client:
    try:
        # Asked first, as a client can fail half made on a scheduler of another version.
        if difference := scheduler_unlike_ours(address, CONNECT_SECONDS):
            raise SettingError(difference)
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except SettingError:
        raise
    except Exception as error:  # Dask has no one class for a bad address, a silent one, or another program's answer
        raise SettingError(
            f"No Dask scheduler answered at '{address}'. Check the address, and that it runs."
        ) from error


def _within(seconds: float, ask: Callable[[], Reply]) -> Reply:
    """The answer, or a TimeoutError. Dask's own calls wait without end on a machine that has fallen silent."""
    answer: Future[Reply] = Future()

    def wait_for_it() -> None:
        try:
            answer.set_result(ask())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=wait_for_it, daemon=True).start()
    return answer.result(seconds)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs tracebacks, and warns with a table of versions, for faults that are put into words here."""
    level = logging.root.manager.disable
    logging.disable()  # for every logger, as Dask, Tornado and asyncio each have several with levels of their own
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            yield
    finally:
        logging.disable(level)


class SealedExecutor(Executor):
    """Sends each call as plain bytes, which only the running task opens.

    A Dask worker that cannot unpickle a task dies, and the cause with it. This way the cause comes back as the task's
    error, and the scheduler needs no ParaScen.
    """

    def __init__(self, client: Client) -> None:
        self._executor = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        sealed = cloudpickle.dumps(_CalledWhenUnpickled(partial(function, *arguments, **keywords)))
        return self._executor.submit(pickle.loads, sealed)


class _CalledWhenUnpickled:
    def __init__(self, call: Callable[[], Any]) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Callable[[], Any], tuple[()]]:
        return self._call, ()


def scheduler_unlike_ours(address: str, seconds: float) -> str | None:
    """The first difference and its remedy, or None. Raises if no scheduler answers within `seconds`."""

    async def ask() -> Any:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), seconds)

    with ThreadPoolExecutor(1) as aside:  # this thread may have an event loop already, as in a notebook
        return _platform_difference({_SCHEDULER: aside.submit(asyncio.run, ask()).result()})


def workers_unlike_ours(client: Client) -> str | None:
    """Python and Dask come first: they are told in plain data, and asking for ParaScen's version takes a pickle."""
    versions: Any = client.get_versions()
    platform = _platform_difference(versions["workers"])
    return platform or _difference("ParaScen", __version__, _parascen_versions(client))


def _platform_difference(machines: dict[str, Any]) -> str | None:
    for software, version_of in (("Python", _python), ("Dask", _dask)):
        versions = {name: version_of(machine) for name, machine in machines.items()}
        if difference := _difference(software, version_of(get_versions()), versions):
            return difference
    return None


def _python(machine: dict[str, Any]) -> str:
    """Such as 3.11: the releases of one version read each other's pickles."""
    return ".".join(machine["packages"]["python"].split(".")[:2])


def _dask(machine: dict[str, Any]) -> str:
    return str(machine["packages"]["distributed"])


def _parascen_versions(client: Client) -> dict[str, str | None]:
    """On each worker; None where it is missing. A function of Python's own asks, as one of ours might not arrive."""
    answers = client.run(resolve_name, _VERSION, on_error="return")
    return {
        name: answer if isinstance(answer, str) else None
        for name, answer in answers.items()
        if isinstance(answer, str | ImportError)  # any other error is of a worker that has just left
    }


def _difference(software: str, ours: str, versions: Mapping[str, str | None]) -> str | None:
    others = [version for version in versions.values() if version != ours]
    if not others:
        return None
    theirs = others[0]
    where = _machines([name for name, version in versions.items() if version == theirs])
    remedy = f"Install {software} {ours} throughout the cluster, restart it, and run again."
    if theirs is None:
        return f"{software} is not installed on {where}. {remedy}"
    return f"This computer has {software} {ours}, but {software} {theirs} is on {where}. {remedy}"


def _machines(names: list[str]) -> str:
    if names == [_SCHEDULER]:
        return "the Dask scheduler"
    return f"the worker at {names[0]}" if len(names) == 1 else f"{len(names)} workers, such as the one at {names[0]}"
