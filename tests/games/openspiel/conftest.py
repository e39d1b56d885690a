import pyspiel
import pytest

_TYPE = {
    "long_name": "A tree of tuples",
    "dynamics": pyspiel.GameType.Dynamics.SEQUENTIAL,
    "chance_mode": pyspiel.GameType.ChanceMode.EXPLICIT_STOCHASTIC,
    "information": pyspiel.GameType.Information.IMPERFECT_INFORMATION,
    "utility": pyspiel.GameType.Utility.GENERAL_SUM,
    "reward_model": pyspiel.GameType.RewardModel.TERMINAL,
    "max_num_players": 2,
    "min_num_players": 2,
    "provides_information_state_string": True,
    "provides_information_state_tensor": False,
    "provides_observation_string": False,
    "provides_observation_tensor": False,
}


class TupleGame(pyspiel.Game):
    """A node is a list of two payoffs, (player, string, children) or ("chance", probabilities, children)."""

    def __init__(self, root, name="tuples"):
        info = pyspiel.GameInfo(
            num_distinct_actions=4,
            max_chance_outcomes=4,
            num_players=2,
            min_utility=-99,
            max_utility=99,
            max_game_length=9999,
        )
        super().__init__(pyspiel.GameType(short_name=name, **_TYPE), info, {})
        self.nodes, self.children = [root], []
        for node in self.nodes:
            below = node[2] if isinstance(node, tuple) else []
            self.children.append(range(len(self.nodes), len(self.nodes) + len(below)))
            self.nodes.extend(below)

    def new_initial_state(self):
        return TupleState(self)

    def make_py_observer(self, iig_obs_type=None, params=None):
        return TupleObserver()


class TupleObserver:
    def __init__(self):
        self.tensor, self.dict = None, {}

    def set_from(self, state, player):
        pass

    def string_from(self, state, player):
        return "" if state.is_terminal() else str(state.node()[1])


class TupleState(pyspiel.State):
    def __init__(self, game):
        super().__init__(game)
        self.index = 0

    def node(self):
        return self.get_game().nodes[self.index]

    def is_terminal(self):
        return isinstance(self.node(), list)

    def current_player(self):
        if self.is_terminal():
            return pyspiel.PlayerId.TERMINAL
        return pyspiel.PlayerId.CHANCE if self.node()[0] == "chance" else self.node()[0]

    def chance_outcomes(self):
        return list(enumerate(self.node()[1]))

    def _legal_actions(self, player):
        return list(range(len(self.node()[2])))

    def _apply_action(self, action):
        self.index = self.get_game().children[self.index][action]

    def _action_to_string(self, player, action):
        return "move"

    def returns(self):
        return self.node() if self.is_terminal() else [0, 0]

    def __str__(self):
        return str(self.index)


@pytest.fixture
def tuple_game():
    """A game written in Python, all of whose actions have the same name."""
    return TupleGame


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """An empty cache; the value is the folder of its games."""
    monkeypatch.setenv("ECHOPLAY_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "openspiel"
