"""The Numba decorators that every kernel uses. Numba loads with the first kernel."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk."""
    return _compile(function, counts_references=True)


def hot_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, without reference counting on its arrays."""
    return _compile(function, counts_references=False)


def _compile(function: Any, counts_references: bool) -> Any:
    import numba

    options: dict[str, Any] = {"error_model": "numpy"}
    # The one private option that we use: docs/speed.md has its gain. Without it, all still works.
    if hasattr(getattr(numba.core.options, "DefaultOptions", None), "_nrt"):
        options["_nrt"] = counts_references

    # Numba notices edits to a kernel's own file only. Its cache goes by the qualified name, so a
    # digest of the files that it calls into makes an edit there count as well.
    files = {inspect.getfile(function)}
    for neighbour in filter(numba.extending.is_jitted, function.__globals__.values()):
        files |= getattr(neighbour, "source_files", set())
    digest = hashlib.sha256(b"".join(_read(file) for file in sorted(files)))
    function.__qualname__ += f"_{digest.hexdigest()[:8]}"

    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        compiled = numba.njit(**options)(function)
    compiled.source_files = files
    return compiled


@cache
def _read(file: str) -> bytes:
    return Path(file).read_bytes()
