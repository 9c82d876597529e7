"""Running pieces of work on a Dask cluster."""

import logging
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from rabs_gym.support import InputError

from ..core import WorkerError, log

_CONNECT_S = 10
_CHECK_S = 2

_turn = threading.Lock()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "rabs-gym[cluster]"') from None
    try:
        get_address_host(address)  # Refuses a malformed one, for which `Client` logs a traceback.
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    dasks_log = logging.getLogger("distributed.client")
    was_disabled, dasks_log.disabled = dasks_log.disabled, True  # It logs each failed reconnection.
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_CHECK_S)
        dasks_log.disabled = was_disabled


def run_on_cluster(work: Sequence["partial[Any]"], client: Any) -> Iterator[Any]:
    """Yield the result of each piece as it finishes. Dask gives a lost worker's to another."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        futures = _submitted(work, client)
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            yield _next(finished, client).result()
    except KilledWorker:
        raise WorkerError("each worker that tried one episode died") from None
    except (CancelledError, ClosedClientError, OSError):
        raise WorkerError("the Dask scheduler was lost") from None


def _submitted(work: Sequence["partial[Any]"], client: Any) -> list[Any]:
    # Packed agents are sent once. As a task's result, unlike scattered data, they outlive the
    # worker that holds them.
    packs = {argument for piece in work for argument in piece.args if isinstance(argument, bytes)}
    sent = {pack: client.submit(bytes, pack) for pack in packs}
    return [
        client.submit(
            _on_one_thread,
            piece.func,
            *(sent[value] if isinstance(value, bytes) else value for value in piece.args),
            pure=False,
        )
        for piece in work
    ]


def _next(finished: "queue.SimpleQueue[Any]", client: Any) -> Any:
    """Wait for a piece, and say so if there is no worker to do it."""
    said = False
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=_CHECK_S)
        if client.status != "running":
            raise ConnectionError
        if not said and (said := not client.nthreads()):
            log.warning(
                "the scheduler at %s has no workers: waiting for one. If you stop this, the same "
                "command with the same --out resumes it",
                client.scheduler.address,
            )


def _on_one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Take turns within a worker: episodes seed the global generators, and share their players."""
    with _turn:
        return function(*arguments)
