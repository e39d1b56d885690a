"""A process that does jobs for its parent, and ends with it.

It is a fresh interpreter that imports only this module, so the user's script needs no `__main__` guard.
"""

import contextlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from echoplay.errors import EchoplayError, EchoplayWarning, PartError

_START = f"import sys, json; sys.path[:] = json.loads(sys.argv[1]); from {__name__} import serve; serve()"
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS")
_TRIES = 2  # a worker may have been killed from outside, but a job that ends two is taken to be the cause


class Job(NamedTuple):
    """Call `function(shared, *arguments)`, or without `shared` if that is None. It is sent only when it changes."""

    function: Callable[..., Any]
    shared: bytes | None
    arguments: tuple[Any, ...]


class Outcome(NamedTuple):
    value: Any = None
    error: str = ""
    refused: bool = False  # the error is about the input, and no crash or fault in a part


class Worker:
    """The parent's end. `core` is the digest of the echoplay that the process must turn out to be running."""

    def __init__(self, core: str) -> None:
        self._core = core
        self._process: subprocess.Popen[bytes] | None = None
        self._greeted = self._closed = False
        self._shared: bytes | None = None
        self._lock = threading.Lock()

    def start(self) -> subprocess.Popen[bytes]:
        """Returns at once, while the process is still importing."""
        with self._lock:
            if self._closed:
                raise EchoplayError("The study has been stopped.")
            if self._process is None:
                self._greeted, self._shared = False, None
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, json.dumps(list(map(str, sys.path)))],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | dict.fromkeys(_THREADS, "1"),
                    start_new_session=True,  # Ctrl-C is for the parent
                )
            return self._process

    def do(self, job: Job) -> Outcome:
        """Do a job. A process that dies is replaced."""
        for _ in range(_TRIES):
            process = self.start()
            try:
                return self._exchange(process, job)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(5)
                self._end()
        code = process.returncode
        ending = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        if not self._greeted:
            raise EchoplayError(f"A worker process cannot start: it ended with {ending}. Its messages are above.")
        return Outcome(error=f"Its worker died {_TRIES} times, with {ending}: a crash, or too little memory.")

    def close(self) -> None:
        self._closed = True
        self._end()

    def _exchange(self, process: subprocess.Popen[bytes], job: Job) -> Outcome:
        assert process.stdin and process.stdout
        if not self._greeted and pickle.load(process.stdout) != self._core:
            raise EchoplayError(
                "A worker's echoplay differs from the one that planned the study. Install the same release "
                "everywhere, do not edit it during a study, and run the study again."
            )
        self._greeted = True
        fresh = job.shared if job.shared != self._shared else None
        pickle.dump((fresh, job.shared is not None, pickle.dumps((job.function, job.arguments))), process.stdin)
        process.stdin.flush()
        self._shared = fresh or self._shared
        outcome: Outcome = pickle.load(process.stdout)
        return outcome

    def _end(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with contextlib.suppress(OSError):
                    pipe.close()  # type: ignore[union-attr]


def serve() -> None:
    """The worker's end."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a plugin prints must not get among the answers
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """The pipe closes however the parent ends, and this thread hears it in the middle of a job."""
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:
            os._exit(0)

    def answer(value: Any) -> None:
        sys.stdout.flush()
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(value, answers)
            answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    from echoplay.experiments.ablation import cell, sources  # noqa: F401

    warnings.simplefilter("ignore", EchoplayWarning)  # a cell's record keeps its notices
    answer(sources.core_digest())
    shared = None
    while True:
        fresh, takes_shared, call = inbox.get()
        shared = fresh or shared
        try:
            function, arguments = pickle.loads(call)
            outcome = Outcome(function(shared, *arguments) if takes_shared else function(*arguments))
        except EchoplayError as error:
            outcome = Outcome(error=str(error) or "EchoplayError", refused=not isinstance(error, PartError))
        except BaseException as error:
            outcome = Outcome(error=f"{type(error).__name__}: {error}")
        answer(outcome)
