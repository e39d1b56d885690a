"""`echoplay filters`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from echoplay.experiments.cli.options import Json, Plugins, load_plugins
from echoplay.labels import printable


def filters(
    predictors: Annotated[
        list[str], typer.Argument(metavar="PREDICTOR...", help='Specs, such as last_value or "ema_cascade(order=4)".')
    ],
    players: Annotated[int, typer.Option(metavar="N", help="The number of players: a cascade's default order.")] = 2,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw them to a .png, .pdf or .svg file.")] = None,
    as_json: Json = False,
    plugin: Plugins = None,
) -> None:
    """Compare linear predictors by their peak gain and stable step.

    The gain is that of the prediction error. The step is eta times the game's rotation speed.
    """
    from echoplay import learners, specs

    load_plugins(plugin)
    parts = [specs.parse(text, "predictor") for text in predictors]
    rows = [(str(own), learners.peak_gain(own, players), learners.largest_stable_step(own, players)) for own in parts]
    if plot is not None:
        from echoplay.experiments.filter_plot import plot_filters

        plot_filters(parts, plot, players)
    if as_json:
        keys = ("predictor", "peak_gain", "largest_stable_step")
        print(json.dumps({"players": players, "filters": [dict(zip(keys, row, strict=True)) for row in rows]}))
        return
    lines = [("predictor", "peak gain", "largest stable step")]
    lines += [(printable(name), f"{gain:.4g}", f"{step:.4g}") for name, gain, step in rows]
    width = max(len(name) for name, _, _ in lines)
    for name, gain_text, step_text in lines:
        print(f"{name:<{width}}  {gain_text:>10}  {step_text:>19}")
