"""Readers of game files. Each returns plain data, which `echoplay.games.load` turns into a game."""
