"""A Dask cluster, and what has gone wrong with it. Left alone, Dask waits for ever for workers that have gone."""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import TypeVar

from distributed import Client, KilledWorker
from distributed.versions import VersionMismatchWarning

from parascen_core.errors import SettingError, shortened
from parascen_core.studies.cluster_software import SealedExecutor, scheduler_unlike_ours, workers_unlike_ours

Answer = TypeVar("Answer")

LOOK_SECONDS = 0.5  # between two questions to the scheduler
CONNECT_SECONDS, CLOSE_SECONDS = 5, 2
ANSWER_SECONDS = 10.0
RESTART_SECONDS = 5.0  # in which Dask brings back a worker that died
HEARTBEAT_SECONDS = 30.0  # long, as a worker sends none while compiled code holds its interpreter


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
                "One Dask worker after another died on the same trials, perhaps for lack of memory. "
                "Give the workers more, or try a smaller problem."
            )
        if isinstance(error, ImportError):
            return f"ParaScen is incomplete on the cluster ({shortened(str(error))}). Install it there afresh."
        if isinstance(error, CancelledError):
            return f"{self._scheduler} cancelled the trials, as it does when it is closed or restarted. Run again."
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


def _within(seconds: float, ask: Callable[[], Answer]) -> Answer:
    """The answer, or a TimeoutError. Dask's own calls wait without end on a machine that has fallen silent."""
    answer: Future[Answer] = Future()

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
