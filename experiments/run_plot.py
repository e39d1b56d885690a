"""One run's regret and equilibrium gaps against the rounds."""

import os
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echoplay.experiments import figures
from echoplay.native.link import Vector
from echoplay.runs import Run


def plot_run(run: Run, path: str | os.PathLike[str] | None = None) -> Figure:
    """Draw each player's regret, and the equilibrium gaps, on log axes. A `path` ends in .png, .pdf or .svg."""
    history = run.history
    with figures.style():
        figure = Figure(figsize=(9, 3.9))
        regrets, gaps = figure.subplots(1, 2)
        for player, name in enumerate(run.game.player_names):
            label = f"player {name}" if name.isdigit() else name
            _draw(regrets, history.rounds, history.regret[:, player], label, player)
        _draw(gaps, history.rounds, history.nash_conv, "NashConv of the average", 2)
        _draw(gaps, history.rounds, history.last_nash_conv, "NashConv of the last round", 3)
        if run.cce_gap is not None:
            _draw(gaps, history.rounds, history.cce_gap, "CCE gap", 6)
        _finish(regrets, "Regret", signed=True)
        _finish(gaps, "Equilibrium gap", signed=False)
        learner = run.learner if isinstance(run.learner, str) else " against ".join(run.learner)
        figure.suptitle("\n".join(map(figures.plain, textwrap.wrap(f"{learner} on {run.game.name}", 110))))
    if path is not None:
        figures.save(figure, path)
    return figure


def _draw(axes: Axes, rounds: Vector, values: Vector, label: str, index: int) -> None:
    colour, dash = figures.COLOURS[index % len(figures.COLOURS)], figures.DASHES[index % len(figures.DASHES)]
    axes.plot(rounds, values, color=colour, linestyle=dash, marker="o" * (len(rounds) == 1), label=figures.plain(label))


def _finish(axes: Axes, title: str, *, signed: bool) -> None:
    """A plain log axis would hide what is negative or 0 without a word, so such data get a linear band around 0."""
    values = np.concatenate([np.asarray(line.get_ydata()) for line in axes.lines])
    sizes = abs(values[values != 0])
    if values.min() > 0:
        axes.set_yscale("log")
    elif len(sizes):
        band = 10 ** np.floor(np.log10(max(sizes.min(), sizes.max() * (1e-2 if signed else 1e-12))))
        axes.set_yscale("symlog", linthresh=band, linscale=0.5)
        axes.set_ylim(bottom=0 if values.min() == 0 else None)
        title += f" (linear within {band:g} of 0)"
    axes.set(xscale="log", xlabel="round", ylabel="in the game's units", title=title)
    axes.legend()
