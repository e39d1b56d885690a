"""Strategies as JSON and CSV, by the game's own labels. docs/saved-files.md has the formats."""

import codecs
import contextlib
import csv
import io
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from echoplay.errors import EchoplayError
from echoplay.interfaces import Game
from echoplay.labels import from_cell, to_cell
from echoplay.storage import atomic_write, check_writable

FORMAT, VERSION = "echoplay strategy", 1
_HEADER = ["player", "infoset", "action", "probability"]


def check_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".csv"):
        hint = " To get one from a run file: echoplay resume FILE --export NAME.json" if suffix == ".npz" else ""
        raise EchoplayError(f"A strategy file's name must end in .json or .csv, and {path} does not.{hint}")
    return suffix


def check_target(path: str | os.PathLike[str]) -> None:
    """Before a run, refuse a place where a profile could not be saved, or where it would destroy some other file."""
    sign = b'"strategy"' if check_format(path) == ".json" else b"infoset"
    check_writable(path)
    with contextlib.suppress(OSError), open(path, "rb") as file:
        head = file.read(65536)
        if head and sign not in head.replace(b"\0", b"").lower():
            raise EchoplayError(f"Will not write over {path}, which is not a strategy file. Choose another name.")


def write_tables(game: Game, tables: Sequence[dict[str, dict[str, float]]], path: str | os.PathLike[str]) -> None:
    text = io.StringIO()
    if check_format(path) == ".json":
        players = [{"name": name, "strategy": table} for name, table in zip(game.player_names, tables, strict=True)]
        whole = {"format": FORMAT, "version": VERSION, "game": game.name, "players": players}
        print(json.dumps(whole, indent=1, ensure_ascii=False), file=text)
    else:
        writer = csv.writer(text)
        writer.writerow(_HEADER)
        for player, table in enumerate(tables):
            for infoset, row in table.items():
                writer.writerows([player, to_cell(infoset), to_cell(action), p] for action, p in row.items())
    with atomic_write(path) as file:
        file.write(text.getvalue().encode(errors="backslashreplace"))


def read_tables(game: Game, path: str | os.PathLike[str]) -> list[Any]:
    """Each player's table. `Profile.from_tables` checks them against the game."""
    suffix = check_format(path)
    try:
        data = Path(path).read_bytes()
        text = data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
        return _from_json(text) if suffix == ".json" else _from_csv(text, game.players)
    except OSError as error:
        raise EchoplayError(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeError as error:
        raise EchoplayError(f"{path} is not in UTF-8. Save it with that encoding.") from error
    except (ValueError, csv.Error, RecursionError) as error:
        raise EchoplayError(f"Cannot read the strategy in {path}: {error}.") from error


def _from_json(text: str) -> list[Any]:
    whole = json.loads(text, object_pairs_hook=_without_repeats)
    match whole:
        case {"version": version} if version != VERSION:
            raise ValueError(f"it has format version {version!r}, and this echoplay reads {VERSION}. Upgrade echoplay")
        case {"players": list(players)} if all(isinstance(one, dict) and "strategy" in one for one in players):
            return [one["strategy"] for one in players]
    raise ValueError('it must look like {"players": [{"strategy": {information set: {action: probability}}}, ...]}')


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if key in seen:
            raise ValueError(f"{key!r} is given twice")
        seen[key] = value
    return seen


def _from_csv(text: str, players: int) -> list[Any]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    header = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=header.count), strict=True)
    rows = (row for row in reader if any(cell.strip() for cell in row))
    names = [cell.strip().lower() for cell in next(rows, [])]
    if any(names.count(name) != 1 for name in _HEADER):
        raise ValueError(f"its first line must name the columns {', '.join(_HEADER)}")
    tables: list[dict[str, dict[str, float]]] = [{} for _ in range(players)]
    for row in rows:
        line = f"line {reader.line_num}"
        if len(row) != len(names):
            raise ValueError(f"{line} has {len(row)} cells, not {len(names)}")
        player, infoset, action, probability = (row[names.index(name)] for name in _HEADER)
        if not (player.strip().isdecimal() and int(player) < players):
            raise ValueError(f"{line} has player {player!r}; the players are numbered 0 to {players - 1}")
        actions = tables[int(player)].setdefault(from_cell(infoset), {})
        if from_cell(action) in actions:
            raise ValueError(f"{line} repeats the action {action!r}")
        try:
            actions[from_cell(action)] = float(probability.replace(",", "."))
        except ValueError:
            raise ValueError(f"{line} has {probability!r} for a probability") from None
    return tables
