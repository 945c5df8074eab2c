"""Trials reach a Dask cluster as pickles, which need the same software at both ends."""

import pickle
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from pkgutil import resolve_name
from typing import Any

import cloudpickle
from distributed import Client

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


def unlike_ours(client: Client) -> str | None:
    """The first difference and its remedy, or None."""
    # Python and Dask come first: they are told in plain data, and asking for ParaScen's version takes a pickle.
    told = client.get_versions()
    machines = {_SCHEDULER: told["scheduler"], **told["workers"]}
    for software, version_of in (("Python", _python), ("Dask", _dask)):
        versions = {name: version_of(machine) for name, machine in machines.items()}
        if difference := _difference(software, version_of(told["client"]), versions):
            return difference
    return _difference("ParaScen", __version__, _parascen_versions(client))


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


def _difference(software: str, ours: str, versions: dict[str, str | None]) -> str | None:
    others = [version for version in versions.values() if version != ours]
    if not others:
        return None
    theirs = others[0]
    where = _machines([name for name, version in versions.items() if version == theirs])
    remedy = f"Install {software} {ours} there, restart the cluster, and run again."
    if theirs is None:
        return f"{software} is not installed on {where}. {remedy}"
    return f"This computer has {software} {ours}, but {software} {theirs} is on {where}. {remedy}"


def _machines(names: list[str]) -> str:
    workers = [name for name in names if name != _SCHEDULER]
    parts = ["the Dask scheduler"] if _SCHEDULER in names else []
    if len(workers) == 1:
        parts.append(f"the worker at {workers[0]}")
    elif workers:
        parts.append(f"{len(workers)} workers, such as the one at {workers[0]}")
    return " and ".join(parts)
