"""The Numba decorators that every kernel uses."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk."""
    return _compile(function, _nrt=True)


def hot_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counting on its arrays."""
    return _compile(function, _nrt=False)


def _compile(function: Any, **options: bool) -> Any:
    # Numba notices edits to a kernel's own file only. Its cache goes by the qualified name, so a
    # digest of the files that it calls into makes an edit there count as well.
    files = {inspect.getfile(function)}
    for neighbour in function.__globals__.values():
        if isinstance(neighbour, numba.core.dispatcher.Dispatcher):
            files |= getattr(neighbour, "source_files", set())
    digest = hashlib.sha256(b"".join(_read(file) for file in sorted(files)))
    function.__qualname__ += f"_{digest.hexdigest()[:8]}"

    jit: Any = numba.njit
    try:
        compiled = jit(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        compiled = jit(error_model="numpy", **options)(function)
    compiled.source_files = files
    return compiled


@cache
def _read(file: str) -> bytes:
    return Path(file).read_bytes()
