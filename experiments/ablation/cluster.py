"""Jobs on a Dask cluster.

Each of Dask's threads hands its jobs to a process of ours, as the local pool does. So a crash does not take the Dask
worker down, and a worker that outlives a study keeps no plugin from it.
"""

import contextlib
import threading
import uuid
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from echoplay.errors import EchoplayError, EchoplayWarning
from echoplay.experiments.ablation.worker import Job, Outcome, Worker

_CONNECT_SECONDS, _IDLE_SECONDS = 10, 10

_idle: dict[str, dict[Worker, threading.Timer]] = {}  # on a Dask worker: each study's processes that have no job
_lock = threading.Lock()


@contextlib.contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """A client for an address or a cluster object. A client that is given is left open."""
    try:
        from distributed import Client
    except ImportError as error:
        raise EchoplayError('A scheduler needs Dask. Install it with: pip install "dask[distributed]"') from error
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise EchoplayError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. Give an address such as tcp://host:8786."
        ) from error
    try:
        yield client
    finally:
        client.close()


def run_on_cluster(client: Any, jobs: Sequence[Job], core: str) -> Iterator[tuple[int, Outcome]]:
    """Each job's index and outcome, as it finishes. Dask moves the jobs of a worker that is lost to the others."""
    from distributed import KilledWorker, as_completed

    if jobs and not client.nthreads():
        warnings.warn("The scheduler has no workers yet. The study waits for them.", EchoplayWarning, stacklevel=2)
    study, indices = uuid.uuid4().hex, {}
    games: dict[bytes | None, Any] = {}
    with warnings.catch_warnings():
        # A game is a task, and not scattered, so that the scheduler can send it again when its only holder dies.
        warnings.filterwarnings("ignore", "Sending large graph")
        for index, job in enumerate(jobs):
            if job.shared not in games:
                games[job.shared] = client.submit(bytes, job.shared, key=f"game-{study}{len(games)}")
            call = _Call(job._replace(shared=None), study, core)
            indices[client.submit(call, games[job.shared], key=f"cell-{study}{index}", priority=-index)] = index
    games.clear()
    try:
        for future in as_completed(indices, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(
                    error="Every Dask worker that took it was lost: too little memory, or too little time."
                )
            except EchoplayError:
                raise
            except Exception as error:
                raise EchoplayError(
                    f"The Dask cluster failed ({type(error).__name__}: {error}). Its scheduler and workers need this "
                    "release of echoplay. The finished cells are kept: run the study again to go on."
                ) from error
            yield indices.pop(future), outcome
            future.release()
    finally:
        for future in indices:
            future.release()


class _Call:
    """Not a tuple, which Dask would look into for tasks of its own."""

    def __init__(self, job: Job, study: str, core: str) -> None:
        self._job, self._study, self._core = job, study, core

    def __call__(self, shared: bytes) -> Outcome:
        with _lock:
            idle = _idle.get(self._study)
            worker, timer = idle.popitem() if idle else (Worker(self._core), None)
        if timer:
            timer.cancel()
        try:
            return worker.do(self._job._replace(shared=shared))
        finally:
            timer = threading.Timer(_IDLE_SECONDS, _retire, (self._study, worker))
            timer.daemon = True
            with _lock:
                _idle.setdefault(self._study, {})[worker] = timer
            timer.start()


def _retire(study: str, worker: Worker) -> None:
    with _lock:
        idle = _idle.get(study, {})
        if idle.pop(worker, None):
            worker.close()
        if not idle:
            _idle.pop(study, None)
