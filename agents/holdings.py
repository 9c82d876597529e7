"""What a user's function or object can reach: its code, values, weights and random generators."""

import hashlib
import inspect
import logging
import random
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from numbers import Number
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from .user_code import is_installed

_PLAIN = Number | str | bytes | np.bool_
_LIBRARIES = {*sys.stdlib_module_names, "sb3_contrib", "stable_baselines3", "torch", "numba"}


def fingerprint_of(root: Any) -> str:
    """Give a digest that changes when any code, plain value or weight that `root` reaches does."""
    digest = hashlib.sha256(type(root).__qualname__.encode())
    for value in _holdings(root):
        if isinstance(value, CodeType):
            digest.update(value.co_code + repr(value.co_names).encode())
        elif isinstance(value, _PLAIN):
            digest.update(repr(value).encode())
        elif isinstance(value, np.ndarray) and value.dtype != object:
            digest.update(value.tobytes())
    return digest.hexdigest()


def generators_of(root: Any) -> list[Any]:
    """List the random generators that `root` reaches, in the same order in any process."""
    kinds = (np.random.Generator, np.random.RandomState, random.Random, *_torch("Generator"))
    return [value for value in _holdings(root) if isinstance(value, kinds)]


def _torch(*names: str) -> tuple[Any, ...]:
    """Give these classes of PyTorch's, or none if it is not loaded."""
    return tuple(getattr(sys.modules["torch"], n) for n in names) if "torch" in sys.modules else ()


def _holdings(root: Any) -> Iterator[Any]:
    package = _package(root)
    queue, seen = deque([root]), {}
    while queue:
        value = queue.popleft()
        if isinstance(value, _PLAIN):
            yield value
        elif id(value) not in seen:
            seen[id(value)] = value  # Kept, so that no other value gets its id.
            yield value
            queue.extend(_parts(value, package))


def _parts(value: Any, package: str) -> list[Any]:
    """List what a value leads to. Of a library, only weights and public attributes count."""
    if isinstance(value, np.ndarray | ModuleType | logging.Logger):
        return []
    if isinstance(value, _torch("Tensor")):
        return [value.detach().cpu().double().numpy()]
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if isinstance(value, list | tuple | deque):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted((member for member in value if isinstance(member, _PLAIN)), key=repr)
    if isinstance(value, CodeType):
        return list(value.co_consts)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, property):
        return [value.fget]
    if inspect.isroutine(value) and hasattr(value, "__self__"):
        return [value.__self__, getattr(value, "__func__", None)]

    is_own = _is_own(value, package)
    if inspect.isfunction(value) and is_own:
        return _function_parts(value, package)
    if not inspect.isclass(value) and inspect.getattr_static(value, "__wrapped__", None):
        return [value.__wrapped__]
    if inspect.isclass(value):
        members = [part for name, part in vars(value).items() if name[:2] != "__" or callable(part)]
        return [*members, *value.__bases__] if is_own else []
    return _object_parts(value, is_own)


def _function_parts(function: Any, package: str) -> list[Any]:
    codes, names = [function.__code__], set()
    for code in codes:  # Comprehensions and inner functions have code of their own.
        names |= set(code.co_names)
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    parts = [function.__globals__.get(name) for name in sorted(names)]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # Not yet assigned.
            parts.append(cell.cell_contents)
    for part in parts:  # Of the user's modules, what the function names.
        if isinstance(part, ModuleType) and _is_own(part, package):
            named = (vars(part).get(name) for name in sorted(names))
            parts += [value for value in named if all(value is not known for known in parts)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, *parts]


def _object_parts(value: Any, is_own: bool) -> list[Any]:
    slots = [name for name, slot in vars(type(value)).items() if inspect.ismemberdescriptor(slot)]
    attributes = {name: getattr(value, name, None) for name in slots if is_own}
    attributes |= getattr(value, "__dict__", {})
    if hasattr(type(value), "state_dict"):  # A PyTorch module, whose mode `predict` switches.
        attributes |= {"weights": value.state_dict(), "training": None}
    elif hasattr(type(value), "to_numpy"):
        attributes = {"values": value.to_numpy()}
    elif not is_own and hasattr(attributes.get("policy"), "state_dict"):  # An SB3 model.
        attributes = {"policy": attributes["policy"]}
    return [type(value), *(part for name, part in attributes.items() if is_own or name[0] != "_")]


def _module_name(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    named = inspect.isroutine(value) or inspect.isclass(value)
    return getattr(value if named else type(value), "__module__", None) or ""


def _package(root: Any) -> str:
    """Name the package of a user's policy, which is theirs even if it is installed."""
    package = _module_name(getattr(root, "func", root)).partition(".")[0]
    return "" if package in _LIBRARIES else package


def _is_own(value: Any, package: str) -> bool:
    name = _module_name(value)
    if package and name.partition(".")[0] == package:
        return True
    return name == "__main__" or name not in sys.modules or not is_installed(sys.modules[name])
