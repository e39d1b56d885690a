"""From an OpenSpiel policy to tables of probabilities by label."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pyspiel

from echoplay.errors import EchoplayError, EchoplayWarning
from echoplay.games.openspiel.compiled import CompiledGame
from echoplay.games.openspiel.opening import before_conversion

Answers = dict[tuple[int, str], Any]  # by player and string: {action id: probability}, or the same as pairs


def to_tables(compiled: CompiledGame, policy: Any, game: Callable[[], Any]) -> list[dict[str, dict[str, float]]]:
    """One {information set: {action: probability}} for each player. `game` opens the turn-based game."""
    wanted = {(player, string) for player, strings in enumerate(compiled.strings) for string in strings}
    if isinstance(policy, Mapping):
        answers = _look_up(policy, wanted)
    elif type(policy) is pyspiel.TabularPolicy:
        answers = _look_up(policy.policy_table(), wanted)
    elif hasattr(policy, "action_probabilities"):
        answers = _ask(policy, game(), wanted)
    else:
        raise EchoplayError(f"Expected an OpenSpiel policy or a dict, not a {type(policy).__name__}.")
    return [
        {
            label: _by_label(answers.get((player, string)), dict(zip(ids, actions, strict=True)), player, string)
            for label, actions, string, ids in zip(
                infosets.labels, infosets.actions, compiled.strings[player], compiled.action_ids[player], strict=True
            )
        }
        for player, infosets in enumerate(compiled.tree.infosets)
    ]


def _by_label(answer: Any, legal: Mapping[int, str], player: int, string: str) -> dict[str, float]:
    place = f"player {player}'s information set {string!r}"
    try:
        given = {action: float(probability) for action, probability in dict(() if answer is None else answer).items()}
    except (TypeError, ValueError):
        raise EchoplayError(f"At {place} the policy must pair action ids with probabilities.") from None
    if not given:
        raise EchoplayError(f"The policy is missing {place}. It must cover every information set of every player.")
    for action, probability in given.items():
        if action not in legal and probability != 0:
            raise EchoplayError(f"At {place} the policy plays action {action!r}; the legal ones are {list(legal)}.")
    return {label: given.get(action, 0.0) for action, label in legal.items()}


def _look_up(table: Mapping[str, Any], wanted: set[tuple[int, str]]) -> Answers:
    converted = any(string in table for _, string in wanted)
    keys = {(player, string): string if converted else before_conversion(string, player) for player, string in wanted}
    used = set(keys.values())
    if used < table.keys():
        extra = next(key for key in table if key not in used)
        message = f"The policy has entries that this game lacks, such as {extra!r}. Is it for another game?"
        warnings.warn(message, EchoplayWarning, stacklevel=4)
    return {place: table.get(key) for place, key in keys.items()}


def _ask(policy: Any, game: Any, wanted: set[tuple[int, str]]) -> Answers:
    """Ask the policy at the first state of each information set."""
    own = getattr(policy, "game", None) or game
    if own.num_players() != game.num_players():
        raise EchoplayError(f"The policy is for {own.num_players()} players and the game has {game.num_players()}.")
    simultaneous = own.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS
    left = {(p, before_conversion(string, p) if simultaneous else string): (p, string) for p, string in wanted}
    answers = {}
    for state, player in _decisions(own if simultaneous else game):
        if not left:
            break
        if place := left.pop((player, state.information_state_string(player)), None):
            try:
                answers[place] = policy.action_probabilities(*((state, player) if simultaneous else (state,)))
            except (LookupError, pyspiel.SpielError) as error:
                raise EchoplayError(
                    f"The policy is missing player {player}'s information set {place[1]!r}: it raised {error!r}."
                ) from error
    return answers


def _decisions(game: Any) -> Iterator[tuple[Any, int]]:
    """Every state at which a player acts, with that player."""
    stack = [game.new_initial_state()]
    while stack:
        state = stack.pop()
        if state.is_terminal():
            continue
        if state.is_chance_node():
            stack.extend(state.child(action) for action, _ in state.chance_outcomes())
        elif state.is_simultaneous_node():
            legal = [state.legal_actions(player) for player in range(game.num_players())]
            yield from ((state, player) for player, actions in enumerate(legal) if actions)
            for joint in itertools.product(*(actions or [pyspiel.INVALID_ACTION] for actions in legal)):
                stack.append(state.clone())
                stack[-1].apply_actions(list(joint))
        else:
            yield state, int(state.current_player())
            stack.extend(state.child(action) for action in state.legal_actions())
