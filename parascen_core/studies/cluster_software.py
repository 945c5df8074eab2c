"""Trials reach a Dask cluster as pickles, which need the same software at both ends."""

import asyncio
import pickle
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from pkgutil import resolve_name
from typing import Any

import cloudpickle
from distributed import Client, Security, rpc
from distributed.versions import get_versions

from parascen_core.version import __version__

_VERSION = "parascen_core.version:__version__"
_SCHEDULER = "scheduler"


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
