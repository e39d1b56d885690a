"""Figures against OpenSpiel's own."""

import json
from pathlib import Path

import numpy as np
import pyspiel
import pytest

import echoplay
from echoplay import Profile, evaluate
from echoplay.games.openspiel import load_openspiel

CASES = json.loads((Path(__file__).parents[2] / "data" / "openspiel_games.json").read_text())


def random_profile(game):
    rng = np.random.default_rng(0)
    tables = [
        {label: dict(zip(row, rng.dirichlet(np.ones(len(row))), strict=True)) for label, row in labels.items()}
        for labels in map(game.labels, range(game.players))
    ]
    return Profile.from_tables(game, tables)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["game"])
def test_reference_game(case):
    game = load_openspiel(case["game"])
    assert game.histories == case["histories"]
    assert [len(own.labels) for own in game.tree.infosets] == case["infosets"]
    uniform = evaluate(game, game.uniform())
    assert uniform.values == pytest.approx(case["uniform_values"], abs=1e-10)
    assert uniform.nash_conv == pytest.approx(case["uniform_nash_conv"], abs=1e-10)
    if case["histories"] < 30_000:
        profile = random_profile(game)
        policy, ours = profile.to_openspiel(), evaluate(game, profile)
        assert ours.nash_conv == pytest.approx(pyspiel.nash_conv(game.openspiel, policy), abs=1e-10)
        values = pyspiel.expected_returns(game.openspiel.new_initial_state(), policy, -1, True)
        assert ours.values == pytest.approx(values, abs=1e-10)


@pytest.mark.parametrize("name", ["kuhn_poker(players=3)", "leduc_poker", "goofspiel(num_cards=3,imp_info=True)"])
def test_learned_policy(name):
    game = load_openspiel(name)
    average = echoplay.play(game, "cfr_plus", rounds=50).average
    theirs = pyspiel.nash_conv(game.openspiel, average.to_openspiel())
    assert evaluate(game, average).nash_conv == pytest.approx(theirs, abs=1e-10)
    assert theirs < evaluate(game, game.uniform()).nash_conv / 10
