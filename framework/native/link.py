"""A method bound to its state, callable alike from Python and from compiled code."""

import ctypes
import dis
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from echoplay.errors import EchoplayError, PartError
from echoplay.native import calling
from echoplay.native.calling import VECTOR, Signature
from echoplay.native.compiler import entry_address, gateway, is_compiled
from echoplay.native.layout import Packed, Packer

Vector = NDArray[np.float64]

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 4)
_KINDS = {Vector: VECTOR, float: types.float64, int: types.int64, type(None): types.none}


class Link(Packed):
    """`Link(part.method, state)` is `functools.partial(part.method, state)` that compiled code can call too.

    The remaining arguments and the result are those that the method's interface annotates: vectors, floats and ints.
    A method that returns a vector needs its `size`. The result is checked, and is valid until the next call.
    """

    def __init__(self, method: Callable[..., Any], *state: Any, size: int = 0) -> None:
        owner = getattr(method, "__self__", None)
        function = getattr(method, "__func__", method)
        self.state = state
        self._method, self.owner = method, owner
        self._compiled = is_compiled(function)
        self._spare = np.zeros(size)
        self._error: BaseException | None = None
        bound = state if owner is None else (owner, *state)
        self.kind = _signature(_declaration(owner, function), len(bound))
        self._packer = Packer()
        if self._compiled:
            # An owner that the method never reads stays out of the type, so that like parts share one kernel.
            kinds, words = self._pack(bound if owner is None or _reads_self(function) else (None, *state))
            entry = entry_address(function, types.Tuple(kinds), self.kind)
        else:
            self._callback = _CALLBACK(self._answer)
            entry, words = ctypes.cast(self._callback, ctypes.c_void_p).value or 0, []
        self._block = np.array([entry, 0, self._spare.ctypes.data, size, *words], dtype=np.int64)
        self.address = self._block.ctypes.data

    def __call__(self, *arguments: Any) -> Any:
        if not self._compiled:
            return self._call_plain(*(np.array(a) if isinstance(a, np.ndarray) else a for a in arguments))
        frame = np.zeros(calling.FRAME, dtype=np.int64)
        held = _write(frame, self.kind.arguments, arguments)
        enter = gateway()
        try:
            failed = enter(self.address, frame.ctypes.data)
        except Exception as error:
            raise self._blame(error) from None
        if failed:
            raise self._blame(None)
        several = isinstance(self.kind.result, types.BaseTuple)
        results = _read(frame, self.kind.result if several else [self.kind.result])
        del held  # a result may be one of the inputs
        return tuple(results) if several else results[0]

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy binds afresh, since the block holds this link's addresses."""
        return functools.partial(type(self), size=len(self._spare)), (self._method, *self.state)

    def __str__(self) -> str:
        return self._method.__name__ if self.owner is None else f"{self._method.__name__}() of {self.owner!s:.200}"

    def _pack(self, bound: tuple[Any, ...]) -> tuple[list[Any], list[int]]:
        kinds, words = [], []
        for value in bound:
            packed = self._packer.pack(value, outermost=True)
            if packed is None:
                raise PartError(
                    f"{self} is @compiled, so its state must be a contiguous numeric array or a tuple of them, "
                    f"not {type(value).__name__}."
                )
            kinds.append(packed[0])
            words += packed[1]
        return kinds, words

    def _call_plain(self, *arguments: Any) -> Any:
        try:
            result = self._method(*self.state, *arguments)
        except EchoplayError:
            raise
        except Exception as error:
            raise self._raised(error) from error
        if self.kind.result == types.none:
            return None
        try:
            numbers = np.array(result, dtype=np.float64)
        except (TypeError, ValueError):
            numbers = None
        vector = self.kind.result == VECTOR
        shape = self._spare.shape if vector else () if self.kind.result == types.float64 else (len(self.kind.result),)
        if result is None or numbers is None or numbers.shape != shape:
            got = f"shape {numbers.shape}" if numbers is not None and numbers.ndim else repr(result)[:40]
            raise PartError(f"{self} returned {got}; it must return numbers of shape {shape}.")
        if not np.isfinite(numbers).all():
            raise self._not_finite()
        return numbers if vector else tuple(numbers.tolist()) if shape else float(numbers)

    def _answer(self, _result: int, _exception: int, _block: int, address: int) -> int:
        """Take a call from compiled code. The method gets copies, which it may keep or change."""
        try:
            frame = np.frombuffer(memoryview((ctypes.c_int64 * calling.FRAME).from_address(address)), dtype=np.int64)
            result = self._call_plain(*_read(frame, self.kind.arguments))
            if self.kind.result == VECTOR:
                self._spare[:] = result
                frame[:2] = self._block[calling.SPARE : calling.SIZE + 1]
            elif result is not None:
                frame.view(np.float64)[: np.size(result)] = result
        except BaseException as error:  # ctypes would print it and carry on
            self._error = error
            return -1
        return 0

    def _blame(self, error: Exception | None) -> BaseException:
        """Follow the fault marks down to the link that failed first, and clear them."""
        fault, self._block[calling.FAULT] = self._block[calling.FAULT], 0
        own, self._error = self._error, None
        for inner in self._packer.held:
            if isinstance(inner, Link) and inner._block[calling.FAULT]:
                return inner._blame(error)
        if fault == calling.NOT_FINITE:
            return self._not_finite()
        if fault == calling.WRONG_SHAPE:
            return PartError(f"{self} must return numbers of shape {self._spare.shape}, and did not.")
        return own or self._raised(error)

    def _raised(self, error: Exception | None) -> EchoplayError:
        return PartError(f"{self} raised {type(error).__name__}: {error}")

    def _not_finite(self) -> EchoplayError:
        return PartError(f"{self} returned NaN or infinity. Check its arithmetic, or use a smaller eta.")


def _declaration(owner: Any, function: Callable[..., Any]) -> Callable[..., Any]:
    """The method as its interface declares it; an author's own annotations, or lack of them, do not matter."""
    bases = [vars(base) for base in reversed(type(owner).__mro__)]
    # A lambda, or a decorator's wrapper, does not have the name that it is a method under.
    names = {name for members in bases for name, member in members.items() if member is function} or {function.__name__}
    return next((members[name] for members in bases for name in sorted(names) if name in members), function)


@functools.cache
def _reads_self(function: Callable[..., Any]) -> bool:
    name = function.__code__.co_varnames[0]
    operands = (step.argval for step in dis.get_instructions(function))
    return any(operand == name or (isinstance(operand, tuple) and name in operand) for operand in operands)


@functools.cache
def _signature(declaration: Callable[..., Any], bound: int) -> Signature:
    hints = typing.get_type_hints(declaration)
    arguments = tuple(_KINDS[hints[name]] for name in list(inspect.signature(declaration).parameters)[bound:])
    result = hints["return"]
    several = typing.get_origin(result) is tuple
    return Signature(arguments, types.UniTuple(types.float64, len(result.__args__)) if several else _KINDS[result])


def _write(frame: NDArray[np.int64], kinds: Any, values: Any) -> list[Vector]:
    held, at = [], 0
    for kind, value in zip(kinds, values, strict=True):
        if kind is VECTOR:
            held.append(np.ascontiguousarray(value, dtype=np.float64))
            frame[at], frame[at + 1] = held[-1].ctypes.data, held[-1].size
            at += 1
        else:
            (frame.view(np.float64) if kind is types.float64 else frame)[at] = value
        at += 1
    return held


def _read(frame: NDArray[np.int64], kinds: Any) -> list[Any]:
    values: list[Any] = []
    words, at = frame.tolist(), 0
    for kind in kinds:
        if kind is VECTOR:
            values.append(np.frombuffer((ctypes.c_double * words[at + 1]).from_address(words[at])).copy())
            at += 1
        elif kind is types.float64:
            values.append(float(frame.view(np.float64)[at]))
        else:
            values.append(words[at] if kind is types.int64 else None)
        at += 1
    return values
