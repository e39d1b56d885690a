"""Against a 50-digit literal reading of the papers."""

import json
from pathlib import Path

import numpy as np
import pytest

from echoplay import Link, games, parse, play

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "trajectories.json").read_text())


@pytest.mark.parametrize("case", REFERENCE["responses"])
def test_response(case):
    regularizer, size = parse(case["regularizer"], "regularizer"), len(case["theta"])
    state = regularizer.start(games.Simplex(size))
    strategy = Link(regularizer.respond, state, size=size)(np.array(case["theta"], dtype=float))
    assert strategy == pytest.approx(case["strategy"], rel=1e-8, abs=1e-300)
    assert regularizer.lift(state)[0] == pytest.approx(case["mass"], rel=1e-8, abs=0)
    assert 1 - regularizer.lift(state)[0] == pytest.approx(case["one_minus_mass"], rel=1e-8, abs=1e-15)


@pytest.mark.parametrize("case", REFERENCE["self_play"], ids=lambda case: f"{case['learner']}-{case['eta']}")
def test_self_play(case):
    game = games.load(case["openspiel"]) if "openspiel" in case else games.NormalFormGame(case["payoffs"])
    run = play(game, f"{case['learner']}(eta={case['eta']})", rounds=case["rounds"])
    assert run.regret == pytest.approx(case["regret"], rel=0, abs=1e-8)
    assert run.history.mass[-1] == pytest.approx(case["last_mass"], rel=0, abs=1e-8)
    for player, expected in enumerate(case["last_strategy"]):
        rows = expected if "openspiel" in case else {"root": expected}
        table = run.last.table(player)
        assert table.keys() == rows.keys()
        for infoset, probabilities in rows.items():
            assert list(table[infoset].values()) == pytest.approx(probabilities, rel=0, abs=1e-8)
