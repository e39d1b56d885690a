import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import softmax

from echoplay import games, learners, parse, play
from echoplay.testing import check


@pytest.mark.parametrize("spec", ["holt", "holt(level=0.5, trend=0.5)"])
def test_the_predictor_keeps_its_contract(spec):
    check(parse(spec, "predictor"))


def test_the_regularizer_keeps_its_contract():
    check(parse("stiff_entropy", "regularizer"))
    check(parse("stiff_entropy(stiffness=5)", "regularizer"), on="subsets(5, 2)")


@pytest.mark.parametrize("spec", ["subsets(6, 3)", "subsets(4, 1)", "subsets(3, 3)"])
def test_the_decision_set_keeps_its_contract(spec):
    check(parse(spec, "decision_set"))


def test_the_game_keeps_its_contract():
    check(games.load("stakeout"))


def test_the_predictor_follows_a_straight_line():
    holt = parse("holt", "predictor")
    state = holt.start(1, 2)
    assert [holt.predict(state, np.array([3.0 + 2 * t]))[0] for t in range(200)][-1] == pytest.approx(3 + 2 * 200)


def test_the_response_equals_an_optimizer():
    score, regularizer = np.array([2.0, -1.0, 0.5]), parse("stiff_entropy(3)", "regularizer")

    def loss(logits):
        divergence = softmax(logits) @ np.log(3 * softmax(logits))
        return divergence + 3 * divergence**2 / 2 - score @ softmax(logits)

    response = regularizer.respond(regularizer.start(games.Simplex(3)), score)
    np.testing.assert_allclose(response, softmax(minimize(loss, np.zeros(3), tol=1e-10).x), atol=1e-6)


@pytest.mark.parametrize(("watched", "robbed"), [(3, 2), (1, 3), (4, 3), (5, 1)])
def test_play_equals_play_on_the_listed_game(watched, robbed):
    guards, thieves = (list(itertools.combinations(range(1, 6), count)) for count in (watched, robbed))
    loot = np.array([[sum(set(thief) - set(guard)) for thief in thieves] for guard in guards])
    game, listed = games.load(f"stakeout(5, {watched}, {robbed})"), games.NormalFormGame([-loot, loot])
    np.testing.assert_array_equal([game.lowest, game.highest], [listed.lowest, listed.highest])
    learner = learners.oftrl("holt", "stiff_entropy", eta=1)
    np.testing.assert_allclose(play(game, learner, 50).regret, play(listed, learner, 50).regret, atol=1e-8)
