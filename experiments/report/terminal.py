"""The summary in plain text."""

import textwrap

from echoplay.experiments.ablation.results import Results
from echoplay.experiments.report.tables import Entry, Table, counted, tables, troubles
from echoplay.labels import printable

_WIDTH, _MOST_TROUBLES = 110, 10


def summary_text(results: Results) -> str:
    lines = []
    for table in tables(results):
        lines += [f"{table.game['name']}: {table.game['description']}", f"{table.caption}, at the best step size", ""]
        lines += _body(table)
        for sentence in filter(None, (table.verdict, *table.notes)):
            lines += textwrap.wrap(sentence, _WIDTH, initial_indent="  ", subsequent_indent="  ")
        lines.append("")
    failures = [trouble for trouble in troubles(results) if trouble[0] == "failed"]
    for _, game, learner, count, why in failures[:_MOST_TROUBLES]:
        lines.append(f"Failed: {learner} on {game} ({counted(count, 'cell')}): {why.splitlines()[0]}")
    if len(failures) > _MOST_TROUBLES:
        lines.append("results.csv has the other failures.")
    return "\n".join(map(printable, [*lines, tally(results)]))


def tally(results: Results) -> str:
    words = {"ok": "finished", "failed": "failed", "unfit": "do not fit", "missing": "left to play"}
    counts = [f"{results.count(status):,} {word}" for status, word in words.items() if results.count(status)]
    return f"{counted(len(results.rows), 'cell')}: {', '.join(counts)}."


def _body(table: Table) -> list[str]:
    baselines = [[name, _text(entry)] for name, entry in table.baselines.items()]
    matrix = [[name, *map(_text, row.values())] for name, row in table.matrix.items()]
    lines = _aligned([["", *table.regularizers], *matrix]) if matrix else []
    if any(len(line) > _WIDTH for line in lines):
        listed = [[f"{p} + {r}", _text(entry)] for p, row in table.matrix.items() for r, entry in row.items()]
        return _aligned(listed + baselines)
    return lines + (_aligned(baselines) if baselines else [])


def _text(entry: Entry) -> str:
    return entry.value + (f" at eta {entry.eta}" if entry.eta else "") + (f" {entry.marks}" if entry.marks else "")


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(len(printable(cell)) for cell in column) for column in zip(*rows, strict=True)]
    lines = ("   ".join(printable(cell).ljust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
    return [*(f"  {line}".rstrip() for line in lines), ""]
