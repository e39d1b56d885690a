"""Print Markdown tables, and write their cells."""

from collections.abc import Iterable, Sequence


def table(title: str, note: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    print(f"## {title}", "", note, "", *lines, "", sep="\n", flush=True)


def duration(seconds: float | str) -> str:
    """A word, such as "missing", stands for itself."""
    if isinstance(seconds, str):
        return seconds
    size, unit = (1, "s") if seconds >= 0.9995 else (1e-3, "ms") if seconds >= 0.9995e-3 else (1e-6, "µs")
    return f"{_figure(seconds / size)} {unit}"


def megabytes(count: float) -> str:
    return f"{count / 1e6:.1f} MB"


def times(ratio: float) -> str:
    return f"{_figure(ratio)}×"


def met(holds: bool) -> str:
    return "yes" if holds else "**no**"


def speedup(ours: float, peers: Sequence[float | str], target: float | None) -> list[str]:
    """The ratio to the fastest peer, its target, and whether it is met. An unmeasured peer might have been faster."""
    known = [seconds for seconds in peers if not isinstance(seconds, str)]
    ratio = min(known) / ours if known else None
    cell = "–" if ratio is None else times(ratio)
    if target is None:
        return [cell, "–", "–"]
    missed = ratio is not None and ratio < target
    return [cell, f"≥ {target:g}×", met(not missed) if missed or len(known) == len(peers) else "**unknown**"]


def at_most(ratio: float, limit: float) -> list[str]:
    """A ratio of costs, its target, and whether it is met."""
    return [times(ratio), f"≤ {limit:g}×", met(ratio <= limit)]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"
