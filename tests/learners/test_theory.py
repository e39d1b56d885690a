"""The papers' claims, where a wrong implementation would break them."""

import itertools

import numpy as np
import pytest
from regularizer_formulas import PSI, gamma

from echoplay import EchoplayError, EchoplayWarning, Link, Stepper, games, learners, play


@pytest.mark.parametrize("name", ["tilted_rps", "tilted_shapley", "tilted_jordan"])
def test_hood_keeps_under_its_proved_bound(name):
    game = games.load(name)
    run, log_m = play(game, "hood(eta=theory)", 10**6), np.log(game.decision_sets[0].size)
    assert run.eta == 1 / (60 * (game.players + 1) ** 3)
    bound = 3 * (4 + log_m + log_m**2 / 4) / run.eta
    assert (run.history.regret / (game.highest - game.lowest)).max() <= bound


def test_echos_proved_step_comes_with_a_notice():
    with pytest.warns(EchoplayWarning, match="too small to move play"):
        run = play(games.random_game([2, 5, 3]), "echo(eta=theory)", 50)
    assert run.eta == pytest.approx(2.0**-94 / (3**20 * 1e4 * (1 + gamma(5))), rel=1e-12, abs=0)
    assert run.last.strategies[1].tolist() == [0.2] * 5


@pytest.mark.parametrize("spec", ["hedge(eta=theory)", "oftrl(last_value, sqrt_entropy, theory)"])
def test_no_theorem_no_step(spec):
    with pytest.raises(EchoplayError, match="no proved step"):
        play("tilted_rps", spec, 5)


def test_echos_regret_on_kuhn_stops_growing():
    history = play("kuhn_poker", learners.echo(eta=10), 10**7).history
    assert history.regret[-1] == pytest.approx(history.regret[history.rounds == 10**4][0], rel=0, abs=1e-9)
    assert len(history.rounds) < 150


def psi(y):
    return PSI["sqrt_entropy"](y.sum(), y / y.sum())


@pytest.mark.parametrize("eta", [0.3, 3.0, 30.0])
def test_the_path_inequality_and_the_path_length_along_a_real_run(eta):
    game, rounds = games.random_game([3, 4], seed=5), 60
    matrices = game.payoffs[0], game.payoffs[1].T
    steppers = [Stepper(learners.echo(eta), own) for own in game.decision_sets]
    lifted, centred, guesses = [], [], []
    for _ in range(rounds):
        points, seen = [stepper.strategy() for stepper in steppers], steppers[0].diagnostics()
        payoffs = [matrices[0] @ points[1], matrices[1] @ points[0]]
        lifted.append(seen.mass * points[0])
        centred.append(payoffs[0] - payoffs[0] @ points[0])
        guesses.append(seen.prediction)
        for stepper, payoff in zip(steppers, payoffs, strict=True):
            stepper.observe(payoff)
    centred, errors = np.array(centred), np.subtract(centred, guesses)
    scores = eta * np.vstack([centred.cumsum(axis=0) - errors, centred.sum(axis=0)])
    regularizer = learners.SqrtEntropy()
    state = regularizer.start(game.decision_sets[0])
    lifted.append(Link(regularizer.respond, state, size=3)(scores[-1]) * regularizer.lift(state)[0])
    # Responses are interior, so ∇ψ at each is its score.
    steps = zip(itertools.pairwise(lifted), scores, strict=False)
    divergences = [psi(new) - psi(old) - score @ (new - old) for (old, new), score in steps]
    drift = (errors * np.diff(lifted, axis=0)).sum()
    for comparator in [*(0.999 * np.eye(3)), np.full(3, 0.1), lifted[-1]]:
        regret = (centred * (comparator - np.array(lifted[:-1]))).sum()
        bound = (psi(comparator) - psi(lifted[0]) - sum(divergences)) / eta + drift
        assert regret <= bound + 1e-9
    assert regret == pytest.approx(bound, abs=1e-9)  # at the last response it is an identity

    run = play(game, learners.echo(eta), 12, normalize=False, path_length=True)
    for row, t in enumerate(run.history.rounds):
        assert run.history.path_length[row, 0] == pytest.approx(sum(divergences[: t - 1]), abs=1e-8)
        assert run.history.prediction_error[row, 0] == pytest.approx(abs(errors[t - 1]).max(), abs=1e-9)
        assert run.history.effective_step[row, 0] == pytest.approx(eta * lifted[t - 1].sum() ** 0.5, abs=1e-8)
