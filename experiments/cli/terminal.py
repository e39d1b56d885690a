"""What the commands write: results to standard output, and all else to standard error."""

import contextlib
import json
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from echoplay.labels import printable

_PHASES = {"pilot": "Choosing eta", "play": "Playing"}


def notice(message: str, kind: str = "note") -> None:
    print(f"{kind}: " + "\n".join(map(printable, message.splitlines())), file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns of plain text, in which no label is taken for markup. A row's last cell may run on."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max((len(row[k]) for row in rows if k < len(row) - 1), default=0) for k in range(max(map(len, rows)))]
    encoding = sys.stdout.encoding or "utf-8"
    for row in rows:
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)).rstrip()
        print(line.encode(encoding, "replace").decode(encoding))


class Activity:
    """One line that says what is going on, shown only on a terminal."""

    def __init__(self, bar: Any) -> None:
        self._bar, self._task, self._doing = bar, None, ""

    def walking(self, histories: int) -> None:
        self._show("Reading the game", histories, None, f"{histories:,} histories")

    def compiling(self, kernel: str) -> None:
        self._show("Compiling, on first use only", 0, None, kernel)

    def playing(self, phase: str, done: int, total: int) -> None:
        self._show(_PHASES[phase], done, total, f"{done:,} of {total:,} rounds")

    def counting(self, doing: str, done: int, total: int) -> None:
        self._show(doing, done, total, f"{done:,} of {total:,}")

    def _show(self, doing: str, done: int, total: int | None, detail: str) -> None:
        if self._bar is None:
            return
        if doing != self._doing:
            if self._task is not None:
                self._bar.remove_task(self._task)
            self._task, self._doing = self._bar.add_task(doing, total=total, detail=detail), doing
        self._bar.update(self._task, completed=done, detail=detail)


@contextlib.contextmanager
def working() -> Iterator[Activity]:
    """Shows progress, and sends whatever a plugin prints to standard error, so that `--json` stays clean."""
    from echoplay.native.compiler import on_compile

    with contextlib.redirect_stdout(sys.stderr), _bar() as bar:
        activity = Activity(bar)
        token = on_compile.set(activity.compiling)
        try:
            yield activity
        finally:
            on_compile.reset(token)


def _bar() -> Any:
    if not sys.stderr.isatty():
        return contextlib.nullcontext()
    from rich import console, progress

    columns = "{task.description}", progress.BarColumn(), progress.TextColumn("{task.fields[detail]}", markup=False)
    stream = console.Console(file=sys.stderr, markup=False, highlight=False)
    return progress.Progress(*columns, progress.TimeRemainingColumn(), console=stream, transient=True)
