"""Studies as TOML."""

import json
import numbers
import os
import tomllib
from pathlib import Path
from typing import Any

import attrs

from echoplay.errors import EchoplayError
from echoplay.experiments.ablation.study import GameEntry, Study
from echoplay.games.loading import is_path


def read_study(path: str | os.PathLike[str]) -> Study:
    try:
        study = Study().replace(**tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise EchoplayError(f"Cannot read the study file {path}: {error.strerror}.") from error
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise EchoplayError(f"The study file {path} is not TOML in UTF-8: {error}") from error
    except EchoplayError as error:
        raise EchoplayError(f"{path}: {error}") from error

    def beside(name: str) -> str:
        return os.path.join(os.path.dirname(path), os.path.expanduser(name))

    games = [attrs.evolve(entry, game=beside(entry.game)) if is_path(entry.game) else entry for entry in study.games]
    return study.replace(games=games, plugins=[beside(file) for file in study.plugins])


def as_toml(study: Study) -> str:
    """The file that asks for this study. It spells out the defaults, since they may change between releases."""
    return "\n".join(_assignments(study))


def _assignments(settings: Study | GameEntry) -> list[str]:
    values = attrs.asdict(settings, recurse=False).items()
    return [f"{name} = {_toml(value)}" for name, value in values if value not in (None, "", (), {})]


def _toml(value: Any) -> str:
    if isinstance(value, GameEntry):
        assignments = _assignments(value)
        return f"{{ {', '.join(assignments)} }}" if len(assignments) > 1 else _toml(value.game)
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {_toml(item)}' for name, item in value.items() if item is not None)} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, numbers.Real):
        return str(value).lower()
    return json.dumps(str(value), ensure_ascii=False)
