"""Measurements of echoplay. Each loads its game and compiles its kernels before the clock starts."""

import functools
import hashlib
import resource
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

from echoplay import Run, games, learners, play
from echoplay.match import Match


def round_time(game: str, learner: Any, rounds: int, repeats: int) -> float:
    """CPU seconds of a whole call of `play`, history included, for each of its rounds."""
    return _least(functools.partial(_warm(game, learner), rounds), repeats)[0] / rounds


def time_to_gap(game: str, learner: str, gap: float, repeats: int) -> dict[str, Any]:
    """CPU seconds of `play` with a target gap. The NashConv reported is OpenSpiel's, of our result."""
    import pyspiel

    seconds, (run, *_) = _least(functools.partial(_warm(game, learner), 10**6, target_gap=gap), repeats)
    reached = pyspiel.nash_conv(pyspiel.load_game(game), run.average.to_openspiel())
    if not reached <= gap:
        raise RuntimeError(f"{learner} stopped at NashConv {reached}, above {gap}.")
    return {"seconds": seconds, "rounds": run.rounds, "nash_conv": reached}


def threaded(game: str, learner: str, rounds: int, threads: int, repeats: int) -> dict[str, Any]:
    """Wall seconds for a round, and a digest of each repeat's result."""
    seconds, runs = _least(functools.partial(_warm(game, learner, threads), rounds), repeats, time.perf_counter)
    results = ([*run.average.strategies, *run.last.strategies, *run.history.values()] for run in runs)
    digests = [hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest() for arrays in results]
    return {"seconds": seconds / rounds, "digests": digests}


def predictor_time(game: str, kind: str, eta: float, rounds: int, repeats: int) -> dict[str, Any]:
    """CPU seconds for a round with one form of the moving average, and the regret of a short run."""
    from workers.predictors import FORMS

    learner = learners.oftrl(predictor=FORMS[kind], regularizer=learners.SqrtEntropy(), eta=eta)
    return {"seconds": round_time(game, learner, rounds, repeats), "regret": play(game, learner, 100).regret.tolist()}


def early_and_late_round(game: str, learner: str, early: int, late: int) -> list[float]:
    """CPU seconds for a round just after each of two rounds.

    This drives the loop beneath `play` with the history off. Its rows are dense at first and sparse later, and would
    hide a round that grows slower.
    """
    run, window = play(game, learner, 2), 10_000

    def reach(rounds: int) -> Match:
        match = Match(run.game, run.learners, run.rules)
        list(match.advance(rounds, record=False))
        return match

    def next_rounds(match: Match) -> float:
        return _least(lambda: list(match.advance(match.rounds + window, record=False)), 1)[0] / window

    old = reach(late)
    pairs = [(next_rounds(reach(early)), next_rounds(old)) for _ in range(20)]
    return [min(column) for column in zip(*pairs, strict=True)]


def bare_products(game: str, rounds: int, repeats: int) -> float:
    """CPU seconds of a matrix game's two products in NumPy, in the faster of the two layouts."""
    loaded = games.load(game)
    (a, b), (x, y) = loaded.payoffs, loaded.uniform().strategies
    pairs = [(a, a.T)] if loaded.constant_sum else [(a, b.T), (a, b.T.copy()), (a.T.copy().T, b.T)]

    def products(first: np.ndarray, second: np.ndarray) -> None:
        for _ in range(rounds):
            np.dot(first, y)
            np.dot(second, x)

    return min(_least(functools.partial(products, *pair), repeats)[0] for pair in pairs) / rounds


def peak_memory(game: str, learner: str, rounds: int) -> int:
    """The most bytes that the whole process held."""
    play(game, learner, rounds)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def size_and_allocation(game: str, learner: str) -> list[int]:
    """The tree's histories, and the most bytes of Python objects and arrays that loading and playing it held."""
    play("kuhn_poker", learner, 2)  # so that imports and kernels do not count
    tracemalloc.start()
    loaded = games.load(game)
    play(loaded, learner, 10)
    return [loaded.histories, tracemalloc.get_traced_memory()[1]]


def payoff_range(game: str) -> float:
    """What `play` divides payoffs by, which must be the same for every player."""
    loaded = games.load(game)
    (spread,) = set((loaded.highest - loaded.lowest).tolist())
    return spread


def first_and_last_gap(game: str, learner: str, rounds: int) -> list[float]:
    return play(game, learner, rounds).history.nash_conv[[0, -1]].tolist()


def rounds_above(game: str, learner: str, floor: float, most: int) -> int:
    """For how many rounds, up to `most`, every action keeps at least this probability."""
    run = _warm(game, learner)
    return next((t for t in range(most) if min(policy.min() for policy in run(t + 1).last.policies) < floor), most)


def last_policy(game: str, learner: str, rounds: int) -> list[dict[str, list[float]]]:
    """Each player's {information state: probabilities} in the last round."""
    last = play(game, learner, rounds).last
    tables = map(last.table, range(last.game.players))
    return [{infoset: list(row.values()) for infoset, row in table.items()} for table in tables]


def _warm(game: str, learner: Any, threads: int = 1) -> Callable[..., Run]:
    run = functools.partial(play, games.load(game), learner, threads=threads)
    run(2)
    return run


def _least(
    work: Callable[[], Any], repeats: int, clock: Callable[[], float] = time.process_time
) -> tuple[float, list[Any]]:
    seconds, results = [], []
    for _ in range(repeats):
        began = clock()
        results.append(work())
        seconds.append(clock() - began)
    return min(seconds), results
