"""A digest of everything that a function's machine code depends on.

numba's own cache watches only the file that holds the function. This follows helpers and constants across files.
"""

import functools
import hashlib
import inspect
import pickle
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

_LIBRARIES = {"builtins", "cmath", "llvmlite", "math", "numba", "numpy", "operator", "scipy"}


def code_digest(function: Callable[..., Any]) -> str:
    """Changes whenever the function, a helper that it calls or a global that either reads changes."""
    return hashlib.sha256(b"\0".join(_pieces(function, set(), ()))).hexdigest()


@functools.cache
def machinery_digest() -> str:
    """Changes with the code that emits machine code, which is this folder."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


def _names(code: types.CodeType) -> tuple[str, ...]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return code.co_names + tuple(name for names in inner for name in names)


def _pieces(value: Any, seen: set[Any], names: tuple[str, ...]) -> Iterator[bytes]:
    """`names` are those that the enclosing function mentions: the attributes that it may read from a module."""
    if not isinstance(value, types.ModuleType):
        value = getattr(value, "py_func", value)
    if isinstance(value, types.CodeType):
        yield value.co_code + repr((value.co_names, value.co_varnames)).encode()
        yield from _pieces(value.co_consts, seen, ())
    elif isinstance(value, types.FunctionType | types.ModuleType):
        yield value.__name__.encode()
        module = value.__module__ if isinstance(value, types.FunctionType) else value.__name__
        if (value, names) not in seen and (module or "").partition(".")[0] not in _LIBRARIES:
            seen.add((value, names))
            yield from _reached(value, seen, names)
    elif isinstance(value, tuple | list):
        yield f"{len(value)}{getattr(value, '_fields', '')}".encode()
        for item in value:
            yield from _pieces(item, seen, names)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value))).encode()
    elif isinstance(value, np.ndarray):
        yield pickle.dumps(value)
    elif inspect.isclass(value) or callable(value):
        yield str(getattr(value, "__name__", type(value).__name__)).encode()
    else:
        yield repr(value).encode()


def _reached(value: types.FunctionType | types.ModuleType, seen: set[Any], names: tuple[str, ...]) -> Iterator[bytes]:
    if isinstance(value, types.ModuleType):
        space, own = vars(value), []
    else:
        space, names = value.__globals__, _names(value.__code__)
        own = [value.__code__, value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
    yield from _pieces(own + [space[name] for name in names if name in space], seen, names)
