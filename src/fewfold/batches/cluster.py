"""A Dask cluster as an executor."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from fewfold.core.errors import InputError, InternalError

_LOST = "the connection to the Dask scheduler was lost. Run the batch again."


class Cluster(Executor):
    """An executor that runs tasks on a Dask cluster.

    Unlike Dask's own executor, this also ends a future whose scheduler dies while it is being fetched.
    """

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._client.status != "running":
            raise InternalError(_LOST)
        remote = self._client.submit(fn, *args, pure=False, **kwargs)
        return asyncio.run_coroutine_threadsafe(_outcome(remote), self._client.loop.asyncio_loop)


async def _outcome(remote: Any) -> Any:
    try:
        return await remote
    except (CancelledError, OSError):
        raise InternalError(_LOST) from None


@contextmanager
def on_dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise InputError("a cluster needs Dask. In fewfold's folder, run: pip install '.[dask]'") from None
    try:
        client: Any = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}). Give the one that `dask scheduler` prints."
        ) from None
    with client:
        yield Cluster(client)
