"""Running pieces of work here, in spawned processes, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from joblib import Parallel, delayed, parallel_config

from rabs_gym.support import InputError, whole_number

_CONNECT_S = 10


def run_all(
    work: Sequence["partial[Any]"], jobs: int = 1, scheduler: str | None = None
) -> Iterator[Any]:
    """Yield the result of each piece as it finishes."""
    check_workers(jobs, scheduler)
    if scheduler is not None:
        yield from _on_cluster(work, scheduler)
    elif jobs == 1 or len(work) < 2:
        yield from (piece() for piece in work)
    else:
        # Loky spawns, since HiGHS hangs in a forked child, and it needs no `__main__` guard.
        with parallel_config("loky", inner_max_num_threads=1):
            pool = Parallel(jobs, return_as="generator_unordered", batch_size=1)
        yield from pool(delayed(_watched)(piece, os.getpid()) for piece in work)


def check_workers(jobs: int, scheduler: str | None) -> None:
    """Refuse a bad choice of workers."""
    if whole_number("jobs", jobs, 1, 1024) > 1 and scheduler is not None:
        raise InputError("give jobs or scheduler, not both")


def _watched(piece: Callable[[], Any], parent: int) -> Any:
    """Run a piece in a worker that ends if its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    unwatched = all(thread.name != __name__ for thread in threading.enumerate())
    if unwatched and os.getppid() == parent:
        threading.Thread(target=watch, name=__name__, daemon=True).start()
    return piece()


def _on_cluster(work: Sequence["partial[Any]"], address: str) -> Iterator[Any]:
    try:
        from distributed import Client, as_completed
        from distributed.comm import get_address_host
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "rabs-gym[cluster]"') from None
    try:
        get_address_host(address)  # Refuses a malformed one, for which `Client` logs a traceback.
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    with client:
        # Packed agents are sent once. As a task's result, unlike scattered data, they outlive the
        # worker that holds them.
        packs = {
            argument for piece in work for argument in piece.args if isinstance(argument, bytes)
        }
        sent = {pack: client.submit(bytes, pack) for pack in packs}
        futures = [
            client.submit(
                _on_one_thread,
                piece.func,
                *(sent[value] if isinstance(value, bytes) else value for value in piece.args),
                pure=False,
            )
            for piece in work
        ]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()


_turn = threading.Lock()


def _on_one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Take turns within a worker: episodes seed the global generators, and share their players."""
    with _turn:
        return function(*arguments)
