"""A digest of everything that a function's machine code depends on.

numba's own cache watches only the file that holds the function. This follows helpers and constants across files.
"""

import functools
import hashlib
import pickle
import types
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_LIBRARIES = {"builtins", "cmath", "llvmlite", "math", "numba", "numpy", "operator", "_operator", "random", "scipy"}


class Digest(NamedTuple):
    text: str
    lasting: bool  # false if it names a helper whose code it cannot see, and so holds in this process only


def code_digest(function: Callable[..., Any], kernels: Container[Any]) -> Digest:
    """Changes whenever the function, a helper that it calls or a global that either reads changes.

    `kernels` are the functions that compile to their own body. Another may be a stub that numba overloads.
    """
    walk = _Walk(kernels)
    return Digest(hashlib.sha256(b"\0".join(walk.pieces(function, ()))).hexdigest(), walk.lasting)


@functools.cache
def machinery_digest() -> str:
    """Changes with the code that emits machine code, which is this folder."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


def _names(code: types.CodeType) -> tuple[str, ...]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, types.CodeType))
    return code.co_names + tuple(name for names in inner for name in names)


def _package(value: Any) -> str:
    module = value.__name__ if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    return "numpy" if isinstance(value, np.ufunc) else (module or "").partition(".")[0]


class _Walk:
    def __init__(self, kernels: Container[Any]) -> None:
        self.lasting = True
        self._kernels = kernels
        self._seen: set[Any] = set()

    def pieces(self, value: Any, names: tuple[str, ...]) -> Iterator[bytes]:
        """`names` are those that the enclosing function mentions: the attributes that it may read from a module."""
        jitted = not isinstance(value, types.ModuleType) and hasattr(value, "py_func")
        if jitted:
            yield repr(sorted(getattr(value, "targetoptions", {}).items())).encode()
            value = value.py_func
        if isinstance(value, types.CodeType):
            yield value.co_code + repr((value.co_names, value.co_varnames)).encode()
            yield from self.pieces(value.co_consts, ())
        elif isinstance(value, types.FunctionType | types.ModuleType):
            yield value.__name__.encode()
            if (value, names) not in self._seen and _package(value) not in _LIBRARIES:
                self._seen.add((value, names))
                if callable(value) and not (jitted or value in self._kernels or _package(value) == "echoplay"):
                    self.lasting = False
                yield from self._reached(value, names)
        elif isinstance(value, tuple | list):
            yield f"{len(value)}{getattr(value, '_fields', '')}".encode()
            for item in value:
                yield from self.pieces(item, names)
        elif isinstance(value, frozenset):
            yield repr(sorted(map(repr, value))).encode()
        elif isinstance(value, np.ndarray):
            yield pickle.dumps(value)
        elif callable(value):
            yield str(getattr(value, "__name__", type(value).__name__)).encode()
            if _package(value) not in {*_LIBRARIES, "echoplay"}:
                self.lasting = False
                yield str(id(value)).encode()
        else:
            yield repr(value).encode()

    def _reached(self, value: types.FunctionType | types.ModuleType, names: tuple[str, ...]) -> Iterator[bytes]:
        if isinstance(value, types.ModuleType):
            space, own = vars(value), []
        else:
            space, names = value.__globals__, _names(value.__code__)
            own = [value.__code__, value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
        yield from self.pieces(own + [space[name] for name in names if name in space], names)
