"""OpenSpiel games as trees. Importing this package imports neither pyspiel nor numba."""

from echoplay.games.load_options import DEFAULT_MAX_HISTORIES
from echoplay.games.openspiel.loading import compile_game, load_openspiel
from echoplay.games.openspiel.size import GameTooLargeError

__all__ = ["DEFAULT_MAX_HISTORIES", "GameTooLargeError", "compile_game", "load_openspiel"]
