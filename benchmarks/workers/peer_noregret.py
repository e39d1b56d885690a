"""NoRegret's CFR family on its NumPy kernel, in the form that `theirs` times."""

import contextlib
from collections.abc import Callable

import noregret

from workers.peer_openspiel import turn_based

_ALGORITHMS = {  # the minimizer, its averaging exponent, and whether it predicts
    "cfr_plus": (noregret.CFR_plus, 1, False),
    "cfr_plus(gamma=2)": (noregret.CFR_plus, 2, False),
    "dcfr": (noregret.DCFR, 2, False),  # left to its default it averages uniformly, and converges more slowly
    "pcfr_plus": (noregret.CFR_plus, 2, True),
}


class _Finished(Exception):
    """Leaves the solver's loop."""


class Solver:
    def __init__(self, game: str, algorithm: str, eta: float | None) -> None:
        self._kernel, self._algorithm = noregret.FPKer(), _ALGORITHMS[algorithm]
        self._game = noregret.to_efg(self._kernel, noregret.OpenSpielGame(self._kernel, str(turn_based(game))))

    def solve(self, pause: Callable[[], int]) -> None:
        game, (make, gamma, predicts) = self._game, self._algorithm
        polytopes = game.row_sequence_form_polytope, game.column_sequence_form_polytope
        self._players = [make(self._kernel, polytope, gamma=gamma) for polytope in polytopes]
        left = pause()

        def update() -> None:
            nonlocal left
            left = left - 1 or pause()
            if not left:
                raise _Finished

        options = {"alternation": True, "prediction": predicts, "iteration_count": 10**9, "progress_bar": False}
        with contextlib.suppress(_Finished):
            noregret.rm(game, *self._players, update=update, **options)

    def nash_conv(self) -> float:
        return float(self._game.nash_gap(*(player.average_strategy for player in self._players)))
