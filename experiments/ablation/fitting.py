"""Find the cells whose learner does not fit their game, before any is played."""

from collections.abc import Callable, Sequence

from echoplay.experiments.ablation.cell import check_cell
from echoplay.experiments.ablation.plan import Cell
from echoplay.experiments.ablation.pool import Pool


def unfit_cells(
    cells: Sequence[Cell], lacking: Sequence[Cell], pool: Pool, tell: Callable[[str, int, int], None]
) -> dict[str, str]:
    """The reason for each refusal, by the cell's key. One worker checks all, so that each kernel is compiled once.

    A learner's first cell on a game stands for the others. If that one is refused, each is tried, since a part may
    refuse one seed or one step size only.
    """
    firsts: dict[tuple[str, str, bool], Cell] = {}
    for cell in cells:
        firsts.setdefault(_group(cell), cell)
    samples = [firsts[group] for group in dict.fromkeys(map(_group, lacking))]
    reasons = _refusals(samples, pool, tell)
    return _refusals([cell for cell in lacking if firsts[_group(cell)].key in reasons], pool, lambda *_: None)


def listing(cells: Sequence[Cell], unfit: dict[str, str]) -> str:
    """A line for each learner and game, with the first of its reasons."""
    reasons: dict[tuple[str, str], list[str]] = {}
    for cell in cells:
        if cell.key in unfit:
            reasons.setdefault((cell.learner, cell.game), []).append(unfit[cell.key])
    return "\n".join(
        f"  {learner} on {game} ({len(own):,} cell{'s' * (len(own) > 1)}): {own[0]}"
        for (learner, game), own in reasons.items()
    )


def _group(cell: Cell) -> tuple[str, str, bool]:
    return cell.game, cell.learner, cell.eta == "theory"


def _refusals(cells: Sequence[Cell], pool: Pool, tell: Callable[[str, int, int], None]) -> dict[str, str]:
    reasons = {}
    tell("check", 0, len(cells))
    for index, outcome in pool.run([cell.job(check_cell) for cell in cells], in_turn=True):
        if outcome.refused:
            reasons[cells[index].key] = outcome.error
        tell("check", index + 1, len(cells))
    return reasons
