"""From a string or a `pyspiel.Game` to a game: through the cache, a child process, or a walk in this process."""

import numbers
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from echoplay.errors import EchoplayError, did_you_mean
from echoplay.games.load_options import DEFAULT_MAX_HISTORIES
from echoplay.games.openspiel import cache as disk
from echoplay.games.openspiel.compiled import CompiledGame
from echoplay.games.openspiel.guard import compile_in_child
from echoplay.games.openspiel.opening import UnknownGameError, game_names, open_game, turn_based, without_spaces
from echoplay.games.openspiel.size import too_large
from echoplay.games.openspiel.walk import Progress, walk

if TYPE_CHECKING:
    from echoplay.games.openspiel.game import OpenSpielGame


def load_openspiel(
    game: Any,
    *,
    split_infosets: bool = False,
    max_histories: int = DEFAULT_MAX_HISTORIES,
    cache: bool = True,
    progress: Progress | None = None,
    other_names: Iterable[str] = (),
) -> "OpenSpielGame":
    """Load an OpenSpiel game, converting any simultaneous moves to turns.

    Args:
        game: A string such as "kuhn_poker(players=3)", or a `pyspiel.Game`.
        split_infosets: Split an information set by its player's own history wherever recall is imperfect. This
            gives a different game; without it such a game is refused.
        max_histories: The size of the largest tree to accept, counting chance, decision and terminal nodes.
        cache: Whether to read and write the disk cache. Only games given as strings are cached.
        progress: Called now and then with the number of histories walked.
        other_names: More names to offer when the game's name is misspelt.
    """
    compiled = compile_game(
        game,
        split_infosets=split_infosets,
        max_histories=max_histories,
        cache=cache,
        progress=progress,
        other_names=other_names,
    )
    from echoplay.games.openspiel.game import OpenSpielGame  # slow to import, so not before a refusal

    return OpenSpielGame(compiled, without_spaces(game) if isinstance(game, str) else game)


def compile_game(
    game: Any,
    *,
    split_infosets: bool = False,
    max_histories: int = DEFAULT_MAX_HISTORIES,
    cache: bool = True,
    progress: Progress | None = None,
    other_names: Iterable[str] = (),
) -> CompiledGame:
    """As `load_openspiel`, but stop at the plain `Tree`, which is the result's `.tree`."""
    if isinstance(max_histories, bool) or not isinstance(max_histories, numbers.Real) or not max_histories >= 1:
        raise EchoplayError(f"max_histories must be a number of at least 1, not {max_histories!r}.")
    split, limit = bool(split_infosets), int(min(max_histories, 2**53))
    pyspiel = sys.modules.get("pyspiel")
    if isinstance(game, str):
        name = without_spaces(game)
        registered = pyspiel.registered_names() if pyspiel else []
        # A child cannot see games registered here, and an edited copy of a Python game often keeps its name.
        if not any(part.startswith("python_") and part in registered for part in game_names(name)):
            try:
                return _from_string(name, split, limit, cache, progress)
            except UnknownGameError as error:
                if error.name not in registered:
                    raise _misspelt(error.name, {*error.known, *registered, *other_names}) from None
        game = open_game(name)
    elif pyspiel and isinstance(game, pyspiel.Game):
        name = str(game)
    else:
        raise EchoplayError(f"An OpenSpiel game is a string or a pyspiel.Game, not a {type(game).__name__}.")
    return walk(turn_based(game, name), name, split_infosets=split, max_histories=limit, progress=progress)


def _from_string(string: str, split: bool, limit: int, cache: bool, progress: Progress | None) -> CompiledGame:
    path = disk.cache_path(string, split) if cache else None
    if path and (data := disk.read(path)):
        compiled = CompiledGame.from_bytes(data)
        if compiled.histories > limit:
            raise too_large(string, f"{compiled.histories:,} histories", limit)
        return compiled
    data = compile_in_child(string, split_infosets=split, max_histories=limit, progress=progress)
    compiled = CompiledGame.from_bytes(data)
    if path and compiled.repeatable:
        disk.write(path, data)
    return compiled


def _misspelt(name: str, known: set[str]) -> EchoplayError:
    longer = sorted((other for other in known if len(name) > 2 and other.startswith(name.lower())), key=len)
    hint = f" Did you mean {' or '.join(longer[:3])}?" if longer else did_you_mean(name, known)
    return EchoplayError(f"Unknown game {name!r}.{hint or ' pyspiel.registered_names() lists those of OpenSpiel.'}")
