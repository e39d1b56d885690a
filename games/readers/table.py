"""Two-player payoff tables, as spreadsheets, pandas, NumPy and people write them."""

import itertools

import numpy as np
from numpy.typing import NDArray

from echoplay.errors import EchoplayError
from echoplay.games.readers.contents import NormalFormFile, distinct
from echoplay.games.readers.messages import option, quoted, too_large
from echoplay.games.readers.table_layout import Table, check_quotes, find_table
from echoplay.games.readers.table_numbers import is_payoff, payoff_count, read_numbers
from echoplay.games.readers.table_rows import MARKS, Row, has_payoffs, read_rows

_SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", r"\t": "\t", "space": " "}


def read_table(
    text: str,
    *,
    max_histories: int,
    separator: str | None = None,
    decimal: str | None = None,
    labels: str | None = None,
    layout: str | None = None,
    comment: str | None = None,
    skip_lines: int = 0,
) -> NormalFormFile:
    """Read the text of a table. `LoadOptions` describes the options."""
    if separator is not None:
        separator = _SEPARATOR_NAMES.get(separator, separator)
        if len(separator) != 1 or separator in '"\n' or separator.isalnum():
            raise EchoplayError(f"The separator {separator!r} is not comma, semicolon, tab, space or one symbol.")
    decimal = {".": "point", ",": "comma"}.get(decimal or "", decimal)
    guessed = separator is None
    rows, doubtful, separator = read_rows(text, separator=separator, comment=comment, skip_lines=skip_lines)
    _check_comments(doubtful, rows)
    if guessed and separator == "," and decimal == "comma" and '"' not in text:
        _check_not_one_column(rows)
    parts = _split_stacked(rows, layout)
    tables = [_join_pairs(find_table(part, separator=separator, labels=labels), layout) for part in parts]
    if labels is None and '"' in text:
        check_quotes(tables[0], text.split("\n"))
    payoffs = [_payoffs(table, separator, decimal, layout, max_histories) for table in tables]
    actions = [_actions(table) for table in tables]
    if payoffs[0].shape != payoffs[-1].shape or (actions[-1] not in (None, actions[0])):
        raise EchoplayError(f"The table at line {parts[-1][0].line} differs from the first in its shape or labels.")
    both = np.concatenate(payoffs)
    return NormalFormFile(both if len(both) == 2 else np.concatenate([both, 0.0 - both]), actions[0])


def _split_stacked(rows: list[Row], layout: str | None) -> list[list[Row]]:
    """The rows of each table: all in one, or the row player's and then the column player's."""
    if layout not in (None, "stacked"):
        return [rows]
    blocks: list[list[int]] = []
    for index, row in enumerate(rows):
        if has_payoffs(row):
            if not blocks or rows[blocks[-1][-1]].line < row.line - 1:
                blocks.append([])
            blocks[-1].append(index)
    if layout == "stacked":
        if len(blocks) != 2:
            raise EchoplayError(f"The layout 'stacked' needs two tables with a gap between; found {len(blocks)}.")
        return [rows[: blocks[0][-1] + 1], rows[blocks[0][-1] + 1 :]]
    if len(blocks) > 1 and len(blocks[0]) > 1 and len({len(block) for block in blocks}) == 1:
        first, second = ([next(filter(None, rows[index].cells)) for index in block] for block in blocks[:2])
        if is_payoff(first[-1]) or first[-1] in second:
            raise EchoplayError(
                f"A second table seems to begin at line {rows[blocks[1][0]].line}. If the first is the row player's "
                f"and the second the column player's, pass {option('layout', 'stacked')}. If all the rows form one "
                f"table, pass {option('layout', 'zero-sum')} or {option('layout', 'pairs')}."
            )
    return [rows]


def _check_comments(doubtful: list[Row], rows: list[Row]) -> None:
    body = [row.cells for row in rows if has_payoffs(row)] if doubtful else []
    widths, labelled = set(map(len, body)), any(not is_payoff(next(filter(None, cells))) for cells in body)
    for line, cells in doubtful:
        if cells[0].split()[0] in MARKS and not (labelled and len(cells) > 2):  # prose, such as "# Made in May, 2024"
            continue
        if (len(cells) in widths or not widths) and all(map(is_payoff, cells[1:] or cells)):
            mark = "//" if cells[0].startswith("//") else cells[0][0]
            raise EchoplayError(
                f"Line {line} is ambiguous: it may be a comment, with {option('comment', mark)}, or a row that "
                f"begins with {quoted(cells[0])}, with {option('comment', 'none')}."
            )


def _check_not_one_column(rows: list[Row]) -> None:
    cells = [row.cells for row in rows if has_payoffs(row)]
    if cells and all(len(own) == 2 and is_payoff(",".join(own)) and own[1].isdigit() for own in cells):
        raise EchoplayError(
            f"The separator is ambiguous: {quoted(','.join(cells[0]))} may be one number, with "
            f"{option('separator', ';')}, or two, with {option('separator', ',')}."
        )


def _join_pairs(table: Table, layout: str | None) -> Table:
    """Two labels that take turns, as in "P1, P2, P1, P2", give each of the column player's actions two columns."""
    labels = table.column_labels or []
    if layout not in (None, "pairs") or len(labels) < 4 or labels != labels[:2] * (len(labels) // 2):
        return table
    cells = [row.cells[table.start :] for row in table.rows]
    if labels[0] == labels[1] or any(len(own) != len(labels) or payoff_count(own[0]) != 1 for own in cells):
        return table
    if layout is None:
        raise EchoplayError(
            f"The columns are ambiguous: {quoted(labels[0])} and {quoted(labels[1])} take turns. They may be the two "
            f"players' payoffs, with {option('layout', 'pairs')}, or actions, with {option('layout', 'zero-sum')}."
        )
    rows = [
        Row(row.line, [*row.cells[: table.start], *map("; ".join, zip(own[::2], own[1::2], strict=True))])
        for row, own in zip(table.rows, cells, strict=True)
    ]
    upper, count = table.above[table.start :: 2], len(labels) // 2
    return table._replace(rows=rows, stop=table.start + count, column_labels=upper if len(upper) == count else None)


def _payoffs(
    table: Table, separator: str, decimal: str | None, layout: str | None, max_histories: int
) -> NDArray[np.float64]:
    """The table's numbers, in shape (1 or 2, rows, columns)."""
    columns = table.stop - table.start

    def where(index: int) -> str:
        row, column = divmod(index, columns)
        label = f" ({quoted(table.column_labels[column])})" if table.column_labels else ""
        return f"Line {table.rows[row].line} (row {row + 1}), column {table.start + column + 1}{label}"

    for index, (line, cells) in enumerate(table.rows):
        if len(cells) < table.stop:
            hint = f" If it is a title, pass {option('skip_lines', line)}; if labels, {option('labels', 'both')}."
            raise EchoplayError(
                f"{where(index * columns + max(len(cells) - table.start, 0))}: the cell is missing. The row has "
                f"{len(cells)} of {table.stop} cells.{'' if index or table.column_labels else hint}"
            )
    if len(table.rows) * columns > max_histories:
        raise too_large(max_histories)
    flat = list(itertools.chain.from_iterable(row.cells[table.start :] for row in table.rows))
    numbers = read_numbers(flat, where, separator=separator, decimal=decimal, layout=layout)
    return np.ascontiguousarray(numbers.T).reshape(-1, len(table.rows), columns)


def _actions(table: Table) -> list[list[str]] | None:
    if table.row_labels is None and table.column_labels is None:
        return None
    sides = (table.row_labels or [""] * len(table.rows), table.column_labels or [""] * (table.stop - table.start))
    return [distinct(labels, range(len(labels))) for labels in sides]
