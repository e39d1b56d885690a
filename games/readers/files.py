"""Tell a file's format from its first bytes, and hand it to its reader."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from echoplay.errors import EchoplayError
from echoplay.games.load_options import DEFAULT_MAX_HISTORIES
from echoplay.games.readers.arrays import read_npy, read_npz
from echoplay.games.readers.contents import NormalFormFile, TreeFile
from echoplay.games.readers.decoding import decode
from echoplay.games.readers.efg import read_efg
from echoplay.games.readers.messages import check_options
from echoplay.games.readers.nfg import read_nfg
from echoplay.games.readers.table import read_table

# Each format's reader, and the options that it takes beside max_histories and a text's encoding.
_FORMATS: dict[str, tuple[Callable[..., NormalFormFile | TreeFile], tuple[str, ...]]] = {
    ".efg": (read_efg, ("split_infosets",)),
    ".nfg": (read_nfg, ()),
    ".npy": (read_npy, ("layout",)),
    ".npz": (read_npz, ("layout", "arrays")),
    "table": (read_table, ("separator", "decimal", "labels", "layout", "comment", "skip_lines")),
}
_SPREADSHEET = "Save the sheet as CSV."
_GAMBIT = "Export it from Gambit as .efg or .nfg."
_OTHERS = {".xlsx": _SPREADSHEET, ".xls": _SPREADSHEET, ".ods": _SPREADSHEET, ".numbers": _SPREADSHEET}
_OTHERS |= {".gbt": _GAMBIT, ".agg": _GAMBIT, ".bagg": _GAMBIT, ".gz": "Unpack it.", ".json": "Save it as .npy."}
_GAMBIT_START = re.compile(r"\s*([EN]FG)\s+[0-9]+\s+[A-Z]\s*\"")


def read_file(path: Path, options: Mapping[str, Any]) -> NormalFormFile | TreeFile:
    """Read a game's file with the `LoadOptions` that differ from their defaults. Errors begin with the path."""
    try:
        return _read(path.read_bytes(), path.suffix.lower(), options)
    except OSError as error:
        raise EchoplayError(f"Cannot read {path}: {error.strerror or error}.") from error
    except EchoplayError as error:
        error.args = (f"{path}: {error}",)
        raise


def _read(data: bytes, suffix: str, options: Mapping[str, Any]) -> NormalFormFile | TreeFile:
    if suffix in _OTHERS:
        raise EchoplayError(f"Games are not read from {suffix} files. {_OTHERS[suffix]}")
    if not data or data.isspace():
        raise EchoplayError("The file is empty.")
    content: bytes | str = data
    keywords = {"max_histories": DEFAULT_MAX_HISTORIES, **options}
    if data.startswith(b"\x93NUMPY"):
        kind = ".npy"
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        kind = ".npz"
    elif suffix in (".npy", ".npz"):
        kind = suffix
    else:
        content = text = decode(data, keywords.pop("encoding", None))
        start = _GAMBIT_START.match(text)
        kind = f".{start[1].lower()}" if start else suffix if suffix in _FORMATS else "table"
    reader, accepted = _FORMATS[kind]
    check_options(keywords, ("max_histories", *accepted), "a payoff table" if kind == "table" else f"an {kind} file")
    return reader(content, **keywords)
