"""Which rows and columns of a sheet are titles, notes and labels, and which are payoffs.

Text is easy to tell from payoffs. Labels that are numbers are taken for labels only on good evidence, and on
some evidence the reader asks: a label read as a payoff would give another game without a sign.
"""

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from echoplay.errors import EchoplayError
from echoplay.games.readers.messages import option, quoted
from echoplay.games.readers.numerals import NUMBER, to_float
from echoplay.games.readers.table_numbers import is_payoff, payoff_count
from echoplay.games.readers.table_rows import Row

_LABELS = {(False, False): "none", (True, False): "rows", (False, True): "columns", (True, True): "both"}
_CORNER = re.compile(r"[^\\$]+\\.+|unnamed: 0|index|id|#|rows?|names?|labels?|actions?|strateg(?:y|ies)", re.IGNORECASE)
_MACHINE_FLOAT = re.compile(r"-?[0-9]+(?:\.0|[.,][0-9]{10,})")
_QUOTED_NUMBER = re.compile(r'"-?[0-9]+(?:\.[0-9]+)?"')
_TITLE = re.compile(r"[A-Z]\w+( [a-z]+)+|.*\b(?i:payoffs?|matrix|game|table)\b.*")
_TOTAL = re.compile(r"(?:grand )?totals?|sum|mean|average", re.IGNORECASE)


class Table(NamedTuple):
    """The payoffs' rows, in which the payoffs fill the columns from `start` to `stop`, and any labels."""

    rows: list[Row]
    start: int
    stop: int
    row_labels: list[str] | None
    column_labels: list[str] | None
    above: list[str]  # the cells over the column labels


def has_payoffs(row: Row) -> bool:
    """Whether a row holds payoffs or attempts at them. Such a row is never passed over as a title or a note."""
    cells = row.cells
    if any(map(payoff_count, cells)) or all(map(is_payoff, cells[1:] or cells)) or sum(map(_is_numeric, cells)) > 1:
        return True
    pieces = re.split(r"[\s,;|]+", cells[0])  # a row typed with another separator than the rest
    return len(cells) == 1 and len(pieces) > 1 + (not is_payoff(pieces[0])) and all(map(is_payoff, pieces[1:]))


def find_table(rows: list[Row], *, separator: str, labels: str | None) -> Table:
    """Find the one table among a sheet's rows."""
    first = next((i for i, row in enumerate(rows) if has_payoffs(row)), None)
    if first is None:
        raise EchoplayError(
            "No payoffs were found. A table has one number in each cell for a zero-sum game, or a pair such as "
            f'"3, 2". For an unusual separator, pass it as in {option("separator", ":")}.'
        )
    last = next(i for i in reversed(range(len(rows))) if has_payoffs(rows[i]))
    body = rows[first : last + 1 if _are_notes(rows[last + 1 :], rows[last], separator) else None]
    margin = _margin(body)
    width = max(len(row.cells) for row in body)
    top = _without_index_name(rows[:first], width) if separator == " " else rows[:first]
    header = _text_header(top[-1], body[0], margin, width, separator, labels) if top else None
    if header and labels is None:
        _check_one_header(header, body, margin)
    if header is None and (labels in ("columns", "both") if labels else _has_numeric_header(body, margin, width)):
        header, *body = body
        if not body:
            raise EchoplayError(f"Line {header.line} holds the column labels, and no payoffs follow.")
    if header:
        width = max(width, len(header.cells))
    has_row_labels = labels in ("rows", "both") if labels else _has_row_labels(header, body, margin, width)
    start = margin + has_row_labels
    if start >= width:
        raise EchoplayError(f"Line {body[0].line} has a label and no payoffs.")
    row_labels = [row.cells[margin] for row in body] if has_row_labels else None
    column_labels = None
    if header:
        # R and aligned text leave out the corner, so that the labels stand one cell to the left.
        short = has_row_labels and len(header.cells) == width - 1 and _indent(header) == margin
        column_labels = (header.cells + [""] * width)[start - short : width - short]
    if labels is None:
        _check_no_totals(row_labels, column_labels)
    return Table(body, start, width, row_labels, column_labels, top[-2].cells if len(top) > 1 else [])


def check_quotes(table: Table, lines: list[str]) -> None:
    """R and pandas can put quotes around text alone, so the only numbers that have them are likely labels."""
    sources = [lines[row.line - 1].lstrip() for row in table.rows]
    counts = [len(_QUOTED_NUMBER.findall(source)) for source in sources]
    has_rows, has_columns = table.row_labels is not None, table.column_labels is not None
    as_read, columns = _LABELS[has_rows, has_columns], table.stop - table.start
    if not has_columns and len(counts) > 1 and counts[0] >= columns and not any(counts[1:]):
        raise _ask(f"Line {table.rows[0].line}", table.rows[0].cells, _LABELS[has_rows, True], as_read)
    if not has_rows and columns > 1 and set(counts) == {1} and all(map(_QUOTED_NUMBER.match, sources)):
        raise _ask(f"Column {table.start + 1}", _column(table.rows, table.start), _LABELS[True, has_columns], as_read)


def _without_index_name(top: list[Row], width: int) -> list[Row]:
    """pandas prints the name of its index on a line of its own, between the column labels and the payoffs."""
    if len(top) < 2 or len(top[-1].cells) > 1:
        return top
    line, cells = top[-2]
    is_header = 1 < width - 1 <= len(cells) <= width and not _TITLE.fullmatch(" ".join(cells))
    return [*top[:-2], Row(line, cells[1 - width :])] if is_header else top


def _margin(body: list[Row]) -> int:
    """The columns to the left of the table: empty ones, and one that holds only the row player's name."""
    margin = min(_indent(row) for row in body)
    names, side = set(filter(None, _column(body, margin))), _column(body, margin + 1)
    is_text = all(side) and not any(is_payoff(cell) or _is_numeric(cell) for cell in (*names, *side))
    return margin + (len(body) > 1 and len(names) == 1 and is_text and len(set(side)) > 1)


def _is_numeric(cell: str) -> bool:
    """Whether a cell has digits and no letters, as do "$3" and "3..5"."""
    return any(map(str.isdigit, cell)) and not any(map(str.isalpha, cell)) and cell[0] != "#"


def _indent(row: Row) -> int:
    return next(i for i, cell in enumerate(row.cells) if cell)


def _are_notes(rows: list[Row], last: Row, separator: str) -> bool:
    """Whether the rows after the last payoff are prose, as opposed to payoffs that are all missing or mistyped."""
    if not rows:
        return True
    line, cells = rows[0]
    words = " ".join(cells).split()
    if len(cells) == len(last.cells) and (any(map(_is_numeric, cells)) or (len(cells) > 1 and separator != " ")):
        return words[0].endswith(":")
    return words[0].endswith(":") or line > last.line + 1 or sum(word.isalpha() for word in words) > 3


def _text_header(row: Row, below: Row, margin: int, width: int, separator: str, labels: str | None) -> Row | None:
    """The row of text above the payoffs, unless it is a title."""
    filled = sum(map(bool, row.cells))
    if labels in ("none", "rows") or _indent(row) < margin:
        return None
    if len(row.cells) == width and (filled > 1 or width - margin <= 2):
        return row
    if filled == 1:
        return None
    if len(row.cells) == width - 1 and _indent(row) == margin:
        return row
    is_prose = separator == " " or row.line < below.line - 1 or any(" " in cell for cell in row.cells)
    if is_prose and _indent(row) == margin:
        return None
    if len(row.cells) > width:
        return row
    raise EchoplayError(
        f"Line {row.line} has {len(row.cells)} cells, and the payoffs' rows have {width}. If it holds the column "
        f"labels, give every column one. If it is a title, pass {option('skip_lines', row.line)}."
    )


def _check_one_header(header: Row, body: list[Row], margin: int) -> None:
    if not body[0].cells[margin] and not header.cells[margin]:
        raise EchoplayError(
            f"Line {body[0].line} has no row label. If it holds payoffs, pass {option('labels', 'both')}. If it holds "
            f"the column labels, pass {option('skip_lines', header.line)}."
        )


def _counts(cells: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in starts)


def _is_scale(cells: Sequence[str]) -> bool:
    """Whether the cells count, rise from zero or above, or move in equal steps, as prices or bids would."""
    texts = [cell.replace(",", ".") for cell in cells]
    if len(cells) < 2 or not all(re.fullmatch(NUMBER, text) for text in texts):
        return _counts(cells)
    steps = [to_float(b) - to_float(a) for a, b in itertools.pairwise(texts)]
    is_even = len(steps) > 1 and all(step and math.isclose(step, steps[0]) for step in steps)
    return is_even or (to_float(texts[0]) >= 0 and all(step > 0 for step in steps))


def _column(rows: Sequence[Row], index: int) -> list[str]:
    return [row.cells[index] if index < len(row.cells) else "" for row in rows]


def _has_numeric_header(body: list[Row], margin: int, width: int) -> bool:
    """Whether the first row that holds numbers is a row of labels."""
    line, (corner, *top), side = body[0].line, body[0].cells[margin:], _column(body[1:], margin)
    if not top or not side:
        return False
    side_is_text = not any(map(payoff_count, side))
    if corner and len(body[0].cells) < width:  # no corner cell, or a short row of payoffs
        is_aligned = all(len(row.cells) == len(body[0].cells) + 1 for row in body[1:])
        return is_aligned and ([corner, *top] == side or (_counts([corner, *top]) and (side_is_text or _counts(side))))
    if len(body[0].cells) < width:
        return False
    same = top == side and len(set(top)) == len(top) > 1
    if not corner:
        if same or (_is_scale(top) and _is_scale(side)) or not all(is_payoff(cell) for cell in top + side if cell):
            return True
        raise _maybe_labels(line, 1, margin, corner, "both")
    if is_payoff(corner):
        if len(side) > 1 and _counts([corner, *top], [0]):
            # What pandas writes without an index. Were these payoffs, whatever wrote "3.0" would have put "0.0".
            rest = [cell for row in body[1:] for cell in row.cells[margin:]]
            if not any(cell.lstrip("-").isdigit() for cell in rest) and any(map(_MACHINE_FLOAT.fullmatch, rest)):
                return True
            raise _ask(f"Line {line}", [corner, *top], "columns", "none")
    elif _CORNER.fullmatch(corner) and not any(map(_CORNER.fullmatch, side)) and _is_scale(top):
        return True
    elif all(map(payoff_count, side)):
        if same or (len(top) > 1 and _counts(top) and _counts(side)):
            return True
        raise _maybe_labels(line, 1, margin, corner, "both")
    elif ("/" in corner and not any("/" in cell for cell in side)) or (min(len(side), len(top)) > 1 and _counts(top)):
        raise _ask(f"Line {line}", [corner, *top], "both", "rows")
    for column, cell in enumerate(top, margin + 1):
        if cell and not is_payoff(cell):
            raise _maybe_labels(line, 1, column, cell, "both" if side_is_text else "columns")
    return False


def _has_row_labels(header: Row | None, body: list[Row], margin: int, width: int) -> bool:
    side = _column(body, margin)
    corner = header.cells[margin] if header else None
    if header and (not corner or (not is_payoff(corner) and has_payoffs(header))):
        return True
    if not any(payoff_count(cell) or _is_numeric(cell) for cell in side) and not all(map(is_payoff, side)):
        return True
    without, with_labels = (_LABELS[rows, header is not None] for rows in (False, True))
    if header and len(header.cells) == width - 1:
        if (_counts(side) and not _TITLE.fullmatch(" ".join(header.cells))) or has_payoffs(header):
            return True
        raise EchoplayError(
            f"Line {header.line} has one cell fewer than the rows below it. If it labels the columns and each row "
            f"begins with its label, pass {option('labels', 'both')}. If it is a title, pass "
            f"{option('skip_lines', header.line)}."
        )
    for number, (row, cell) in enumerate(zip(body, side, strict=True), 1):
        if cell and not is_payoff(cell):
            raise _maybe_labels(row.line, number, margin, cell, with_labels)
    is_count = len(body) > 1 and width - margin > 2 and _counts(side, [0, 1] if header else [0])
    if is_count or (header and width - margin > 1 and _names_an_index(header.cells[margin:], side)):
        raise _ask(f"Column {margin + 1}", side, with_labels, without)
    return False


def _names_an_index(header: list[str], side: list[str]) -> bool:
    """Whether the first label is the name of a column of labels, as "price" is in "price, Low, High" over 10, 20."""
    corner, *styles = ((cell[:1].isupper(), any(map(str.isdigit, cell))) for cell in header)
    stands_out = (len(set(styles)) == 1 < len(styles) and corner != styles[0]) or header[0].startswith(("#", "%"))
    rises = len(side) > 1 and _is_scale(side)
    return bool(_CORNER.fullmatch(header[0])) or (rises and (stands_out or len(side) > 4))


def _maybe_labels(line: int, row: int, index: int, cell: str, if_labels: str) -> EchoplayError:
    fault = f"{quoted(cell)} is not a number" if cell else "the cell is missing or empty"
    return EchoplayError(
        f"Line {line} (row {row}), column {index + 1}: {fault}. If it belongs to labels of which some are numbers, "
        f"pass {option('labels', if_labels)}."
    )


def _ask(place: str, cells: Sequence[str], if_labels: str, if_payoffs: str) -> EchoplayError:
    return EchoplayError(
        f"{place} is ambiguous: {quoted(', '.join(cells[:20]))} may be labels, with {option('labels', if_labels)}, "
        f"or payoffs, with {option('labels', if_payoffs)}."
    )


def _check_no_totals(row_labels: list[str] | None, column_labels: list[str] | None) -> None:
    for kind, labels in (("row", row_labels), ("column", column_labels)):
        if labels and len(labels) > 2 and _TOTAL.fullmatch(labels[-1]):
            settled = option("labels", _LABELS[row_labels is not None, column_labels is not None])
            raise EchoplayError(
                f"The last {kind} is labelled {quoted(labels[-1])}. If it sums up the others, delete it. If it is an "
                f"action, pass {settled}."
            )
