"""Jobs on this machine's cores."""

import queue
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Self

from echoplay.experiments.ablation.worker import Job, Outcome, Worker


class Pool:
    """Up to `size` workers, started when there is work for them and ended on leaving the `with` block."""

    def __init__(self, size: int, core: str) -> None:
        self._workers = [Worker(core) for _ in range(size)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.close()

    def start(self, count: int) -> None:
        for worker in self._workers[:count]:
            worker.start()

    def run(self, jobs: Sequence[Job], *, in_turn: bool = False) -> Iterator[tuple[int, Outcome]]:
        """Each job's index and outcome, as it finishes. A worker that is free takes the next job."""
        waiting = deque(enumerate(jobs))
        finished: queue.SimpleQueue[tuple[int, Outcome] | BaseException] = queue.SimpleQueue()

        def feed(worker: Worker) -> None:
            while True:
                try:
                    index, job = waiting.popleft()
                except IndexError:
                    return
                try:
                    finished.put((index, worker.do(job)))
                except BaseException as error:
                    return finished.put(error)

        for worker in self._workers[: 1 if in_turn else len(jobs)]:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        try:
            for _ in jobs:
                result = finished.get()
                if isinstance(result, BaseException):
                    raise result
                yield result
        finally:
            waiting.clear()
