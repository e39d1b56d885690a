"""Where caches live, and how any file is written so that a reader never sees half of it."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from echoplay.errors import EchoplayError


def cache_folder(purpose: str) -> Path:
    """The folder for one kind of cached file. It may not exist yet, and may be deleted at any time."""
    chosen = os.environ.get("ECHOPLAY_CACHE")
    if chosen:
        return Path(chosen) / purpose
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "echoplay" / purpose


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse, before the work is done, a place that its result could not be written to."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise EchoplayError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    folder = next(parent for parent in Path(path).absolute().parents if os.path.exists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise EchoplayError(f"Cannot write {path}: {folder} is not a folder that can be written to.")


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside `path` and rename on success, so that a crash or a second writer leaves a whole file."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:12]}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise EchoplayError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
