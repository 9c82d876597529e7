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
from pathlib import PurePath
from types import CodeType, ModuleType
from typing import Any

import gymnasium
import numpy as np

from .user_code import is_installed

_PLAIN = Number | str | bytes | np.bool_ | PurePath
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random, gymnasium.Space)
_LIBRARIES = {*sys.stdlib_module_names, "sb3_contrib", "stable_baselines3", "torch", "numba"}


def fingerprint_of(root: Any) -> str:
    """Give a digest that changes when any code, plain value or weight that `root` reaches does."""
    digest = hashlib.sha256()
    for value in _holdings(root, private=False):
        if isinstance(value, CodeType):
            digest.update(value.co_code + repr(value.co_names).encode())
        elif isinstance(value, _PLAIN):
            digest.update(repr(value).encode())
        elif isinstance(value, np.ndarray) and value.dtype != object:
            digest.update(value.tobytes())
        elif inspect.isroutine(value) or inspect.isclass(value):
            digest.update(getattr(value, "__name__", "").encode())
    return digest.hexdigest()


def generators_of(root: Any) -> list[Any]:
    """List the generators and spaces that `root` reaches, in the same order in any process."""
    kinds = (*_GENERATORS, *_torch("Generator"))
    return [value for value in _holdings(root, private=True) if isinstance(value, kinds)]


def _torch(name: str) -> tuple[Any, ...]:
    """Give a class of PyTorch's for `isinstance`, or none if PyTorch is not loaded."""
    return (getattr(sys.modules["torch"], name),) if "torch" in sys.modules else ()


def _holdings(root: Any, private: bool) -> Iterator[Any]:
    """Walk from `root`. `private` takes in libraries' private attributes, caches and all."""
    package = _package(root)
    queue, seen = deque([root]), {}
    while queue:
        value = queue.popleft()
        if isinstance(value, _PLAIN):
            yield value
        elif id(value) not in seen:
            seen[id(value)] = value  # Kept, so that no other value gets its id.
            yield value
            with suppress(Exception):  # A value that will not be looked into must still play.
                queue.extend(_parts(value, package, private))


def _parts(value: Any, package: str, private: bool) -> list[Any]:
    """List what a value leads to. A library's code leads nowhere."""
    if isinstance(value, (ModuleType, logging.Logger, *_GENERATORS)):
        return []
    if isinstance(value, np.ndarray):
        return value.ravel().tolist() if value.dtype == object else []
    if isinstance(value, _torch("Tensor")):
        dense = value.detach().cpu().to_dense()
        return [(dense if dense.is_complex() else dense.double()).numpy()]
    if isinstance(value, gymnasium.Env):
        return [value.np_random]
    if isinstance(value, Mapping):  # One that was built from a set has no fixed order.
        keys = sorted(value, key=lambda key: key if isinstance(key, str) else "")
        return [part for key in keys for part in (key, value[key])]
    if isinstance(value, list | tuple | deque):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted((member for member in value if isinstance(member, _PLAIN | tuple)), key=repr)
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
    return _object_parts(value, is_own, private)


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


def _object_parts(value: Any, is_own: bool, private: bool) -> list[Any]:
    slots = [name for name, slot in vars(type(value)).items() if inspect.ismemberdescriptor(slot)]
    attributes = {name: getattr(value, name, None) for name in slots if is_own}
    attributes |= getattr(value, "__dict__", {})
    if hasattr(type(value), "state_dict"):  # A PyTorch module, whose mode `predict` switches.
        attributes |= {"layers": attributes.get("_modules"), "training": None}
        attributes["weights"] = value.state_dict()
    elif hasattr(type(value), "to_numpy"):
        attributes = {"values": value.to_numpy()}
    elif not is_own and hasattr(attributes.get("policy"), "state_dict"):  # An SB3 model.
        attributes = {"policy": attributes["policy"]}
    shown = [part for name, part in attributes.items() if is_own or private or name[0] != "_"]
    return [type(value), *shown]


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
