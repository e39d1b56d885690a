"""Which rows and columns of a sheet are titles, notes and labels, and which are payoffs.

Text is easy to tell from payoffs. Labels that are numbers are taken for labels only on good evidence, and on
some evidence the reader asks: a label read as a payoff would give another game without a sign.
"""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from echoplay.errors import EchoplayError
from echoplay.games.readers.messages import option, quoted
from echoplay.games.readers.numerals import NUMBER, to_float
from echoplay.games.readers.table_numbers import is_payoff
from echoplay.games.readers.table_rows import Row

_LABELS = {(False, False): "none", (True, False): "rows", (False, True): "columns", (True, True): "both"}
_CORNER = re.compile(r".*\\.*|unnamed: 0|index|id|#|rows?|names?|labels?|actions?|strateg(?:y|ies)", re.IGNORECASE)
_TOTAL = re.compile(r"(?:grand )?totals?|sum|mean|average|all", re.IGNORECASE)


class Table(NamedTuple):
    """The payoffs' rows, in which the payoffs fill the columns from `start` to `stop`, and any labels."""

    rows: list[Row]
    start: int
    stop: int
    row_labels: list[str] | None
    column_labels: list[str] | None


def has_payoffs(row: Row) -> bool:
    """Whether a row holds a payoff, or several cells that look like attempts at one."""
    return any(map(is_payoff, row.cells)) or sum(map(_is_numeric, row.cells)) > 1


def find_table(rows: list[Row], *, separator: str, labels: str | None) -> Table:
    """Find the one table among a sheet's rows."""
    first = next((i for i, row in enumerate(rows) if has_payoffs(row)), None)
    if first is None:
        raise EchoplayError(
            "No payoffs were found. A table has one number in each cell for a zero-sum game, or a pair such as "
            f'"3, 2". For an unusual separator, pass it as in {option("separator", ":")}.'
        )
    stop = len(rows)
    while _is_note(rows[stop - 1], rows[max(stop - 2, 0)]):
        stop -= 1
    body = rows[first:stop]
    margin = min(_indent(row) for row in body)
    width = max(len(row.cells) for row in body)
    header = _text_header(rows[first - 1], body[0], margin, width, separator, labels) if first else None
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
    return Table(body, start, width, row_labels, column_labels)


def _is_numeric(cell: str) -> bool:
    """Whether a cell has digits and no letters, as do "$3" and "3..5"."""
    return any(map(str.isdigit, cell)) and not any(map(str.isalpha, cell))


def _indent(row: Row) -> int:
    return next(i for i, cell in enumerate(row.cells) if cell)


def _is_note(row: Row, above: Row) -> bool:
    """Whether a last row is prose, as opposed to a row whose payoffs are all missing or mistyped."""
    if has_payoffs(row) or any(map(_is_numeric, row.cells)):
        return False
    cells = [cell for cell in row.cells if cell]
    is_prose = ":" in cells[0] or len(cells[0].split()) > 2
    return is_prose or (row.line > above.line + 1 or not has_payoffs(above))


def _text_header(row: Row, below: Row, margin: int, width: int, separator: str, labels: str | None) -> Row | None:
    """The row of text above the payoffs, unless it is a title."""
    filled = sum(map(bool, row.cells))
    if labels in ("none", "rows") or _indent(row) < margin:
        return None
    if len(row.cells) == width and (filled > 1 or not all(map(is_payoff, below.cells[-1:])) or width - margin <= 2):
        return row if below.cells[margin:][:1] != [""] or filled >= width - margin - 1 > 1 else None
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


def _counts(cells: Sequence[str], starts: Sequence[int] = (0, 1)) -> bool:
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in starts)


def _is_scale(cells: Sequence[str]) -> bool:
    """Whether the cells count, or are several numbers in order, as prices or bids would be."""
    texts = [cell.replace(",", ".") for cell in cells]
    if len(cells) < 2 or not all(re.fullmatch(NUMBER, text) for text in texts):
        return _counts(cells)
    steps = [to_float(b) - to_float(a) for a, b in itertools.pairwise(texts)]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)


def _column(rows: Sequence[Row], index: int) -> list[str]:
    return [row.cells[index] if index < len(row.cells) else "" for row in rows]


def _has_numeric_header(body: list[Row], margin: int, width: int) -> bool:
    """Whether the first row that holds numbers is a row of labels."""
    if len(body) < 2:
        return False
    (corner, *top), side = body[0].cells[margin:], _column(body[1:], margin)
    side_is_text = not any(map(is_payoff, side))
    if len(body[0].cells) == width - 1 and corner and all(len(row.cells) == width for row in body[1:]):
        return _counts([corner, *top]) and (side_is_text or _counts(side))
    if len(body[0].cells) < width or not top:
        return False
    if not corner or (not is_payoff(corner) and not _is_numeric(corner) and all(map(is_payoff, side))):
        if side_is_text or top == side or (_is_scale(top) and _is_scale(side)):
            return True
        if not corner and not all(map(is_payoff, top)):
            return True
        if not corner and not all(map(is_payoff, side)):
            return True
        what = f"{quoted(corner)} is not a number" if corner else "the cell is missing or empty"
        raise EchoplayError(
            f"Line {body[0].line} (row 1), column {margin + 1}: {what}. If it is the corner of a table whose labels "
            f"are numbers, pass {option('labels', 'both')}."
        )
    if side_is_text and not is_payoff(corner):
        if _CORNER.fullmatch(corner) and not any(map(_CORNER.fullmatch, side)) and _is_scale(top):
            return True
        slashed = "/" in corner and not any("/" in label for label in side)
        if slashed or (len(body) > 2 and len(top) > 1 and _counts(top)):
            raise _ask(f"Line {body[0].line}", [corner, *top], "both", "rows")
    elif len(body) > 2 and _counts([corner, *top], [0]):
        # What pandas writes without an index. Had these been payoffs, a writer of "3.0" would have put "0.0".
        rest = [cell for row in body[1:] for cell in row.cells[margin:]]
        if all("." in cell for cell in rest) and any(cell.endswith(".0") for cell in rest):
            return True
        raise _ask(f"Line {body[0].line}", [corner, *top], "columns", "none")
    return False


def _has_row_labels(header: Row | None, body: list[Row], margin: int, width: int) -> bool:
    side = _column(body, margin)
    corner = header.cells[margin] if header else None
    if corner == "" or (corner and not is_payoff(corner) and has_payoffs(header or body[0])):
        return True
    numeric = [is_payoff(cell) or _is_numeric(cell) for cell in side if cell]
    if not any(numeric):
        return True
    without, with_labels = (_LABELS[rows, header is not None] for rows in (False, True))
    if header and len(header.cells) == width - 1:
        if _counts(side):
            return True
        raise EchoplayError(
            f"Line {header.line} has one cell fewer than the rows below it. If it labels the columns and each row "
            f"begins with its label, pass {option('labels', 'both')}. If it is a title, pass "
            f"{option('skip_lines', header.line)}."
        )
    if corner and _CORNER.fullmatch(corner) and width - margin > 1:
        return True
    if not all(numeric):
        index = next(i for i, cell in enumerate(side) if cell and not is_payoff(cell))
        raise EchoplayError(
            f"Line {body[index].line} (row {index + 1}), column {margin + 1}: {quoted(side[index])} is not a number, "
            f"unlike others in its column. If the column holds labels, pass {option('labels', with_labels)}."
        )
    if len(body) > 1 and width - margin > 2 and _counts(side, [0, 1] if header else [0]):
        raise _ask(f"Column {margin + 1}", side, with_labels, without)
    return False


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
