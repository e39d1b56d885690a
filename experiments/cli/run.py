"""`echoplay run` and `echoplay resume`."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer
from typer import Option

import echoplay
from echoplay.errors import EchoplayError, EchoplayWarning
from echoplay.experiments.cli import terminal
from echoplay.experiments.cli.options import GameArgument, Json, Plugins, load_plugins, whole_number, with_load_options
from echoplay.experiments.cli.summary import summary_rows
from echoplay.storage import check_writable

if TYPE_CHECKING:
    from echoplay.runs import Run

Plot = Annotated[Path | None, Option(metavar="FILE", help="Plot regret and the equilibrium gap: .png, .pdf or .svg.")]
Export = Annotated[Path | None, Option(metavar="FILE", help="Write the average strategies: .json or .csv.")]
ExportLast = Annotated[Path | None, Option(metavar="FILE", help="Write the last round's strategies.")]
SaveEvery = Annotated[float, Option(metavar="SECONDS", help="How often to write the run file.")]
TargetGap = Annotated[float | None, Option(metavar="X", help="Stop once the average's NashConv is at most X.")]
Threads = Annotated[int, Option(metavar="N", help="Threads for a large game. The result does not depend on them.")]


class _Outputs(NamedTuple):
    save: Path | None
    plot: Path | None
    export: Path | None
    export_last: Path | None


@with_load_options
def run(
    game: GameArgument,
    learner: Annotated[
        list[str] | None,
        Option(metavar="SPEC", help="A learner for all, or repeat it for each player.  [default: echo]"),
    ] = None,
    rounds: Annotated[int, Option(metavar="N", parser=whole_number, help="How many rounds to play.")] = 1000,
    eta: Annotated[str | None, Option(metavar="X", help="The step size: a number, auto or theory.")] = None,
    json: Json = False,
    plot: Plot = None,
    save: Annotated[Path | None, Option(metavar="FILE", help="Keep a run file that can be resumed.")] = None,
    save_every: SaveEvery = 60.0,
    export: Export = None,
    export_last: ExportLast = None,
    target_gap: TargetGap = None,
    alternate: Annotated[
        bool | None, Option("--alternate/--simultaneous", help="How players update.  [default: the learner's]")
    ] = None,
    averaging: Annotated[
        str | None, Option(metavar="G", help="Weigh round t by t^G; or uniform, linear or quadratic.")
    ] = None,
    normalize: Annotated[bool, Option(help="Map each player's payoffs to [0, 1] for their learner.")] = True,
    path_length: Annotated[bool, Option("--path-length", help="Also sum the Bregman path length.")] = False,
    threads: Threads = 1,
    plugin: Plugins = None,
    load_options: Any = None,
) -> None:
    """Let learners play a game, and report their regret."""
    outputs = _checked(_Outputs(save, plot, export, export_last), game)
    with terminal.working() as activity:
        load_plugins(plugin)
        learners = [echoplay.parse(spec) for spec in learner or ["echo"]]
        learners = learners if eta is None else [one.replace(eta=_number_or_word(eta)) for one in learners]
        loaded = echoplay.games.load(game, progress=activity.walking, **load_options)
        result, stopped = _until_interrupted(
            lambda: echoplay.play(
                loaded,
                learners if len(learners) > 1 else learners[0],
                rounds,
                alternate=alternate,
                averaging=None if averaging is None else _number_or_word(averaging),
                normalize=normalize,
                path_length=path_length,
                target_gap=target_gap,
                threads=threads,
                save=save,
                save_every=save_every,
                progress=activity.playing,
            )
        )
    tuned = any(getattr(one, "eta", None) == "auto" for one in learners)
    _report(result, outputs, json=json, stopped=stopped, tuned=tuned, target_gap=target_gap)


@with_load_options
def resume(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run file, from `echoplay run --save`.")],
    rounds: Annotated[
        int | None,
        Option(metavar="TOTAL", parser=whole_number, help="The rounds in all. Without it, only report the saved run."),
    ] = None,
    json: Json = False,
    plot: Plot = None,
    save: Annotated[Path | None, Option(metavar="FILE", help="Write the longer run here, and not over FILE.")] = None,
    save_every: SaveEvery = 60.0,
    export: Export = None,
    export_last: ExportLast = None,
    target_gap: TargetGap = None,
    threads: Threads = 1,
    game: Annotated[str | None, Option("--game", metavar="GAME", help="The run's game, if its file has moved.")] = None,
    plugin: Plugins = None,
    load_options: Any = None,
) -> None:
    """Continue a saved run, bit for bit, and update its file."""
    if load_options and game is None:
        raise EchoplayError("A run file knows how its game was loaded. Options for loading go only with --game.")
    with terminal.working() as activity:
        load_plugins(plugin)
        loaded = None if game is None else echoplay.games.load(game, progress=activity.walking, **load_options)
        earlier = echoplay.Run.load(file, game=loaded)
        total = earlier.rounds if rounds is None else rounds
        outputs = _Outputs(save or (file if total > earlier.rounds else None), plot, export, export_last)
        _checked(outputs, *(earlier.game.source or ())[:1])
        result, stopped = _until_interrupted(
            lambda: echoplay.resume(
                earlier,
                total,
                target_gap=target_gap,
                threads=threads,
                save=outputs.save,
                save_every=save_every,
                progress=activity.playing,
            )
        )
    _report(result, outputs, json=json, stopped=stopped, tuned=False, target_gap=target_gap)


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _checked(outputs: _Outputs, game: str = "") -> _Outputs:
    """Refuse before the run what would fail after it."""
    from echoplay import strategy_files

    paths = [path for path in outputs if path is not None]
    if len({os.path.realpath(path) for path in (game, *paths)}) <= len(paths):
        raise EchoplayError("Two outputs, or an output and the game, are the same file. Give each a name of its own.")
    for path in paths:
        check_writable(path)
    for path in filter(None, (outputs.export, outputs.export_last)):
        strategy_files.check_format(path)
    if outputs.plot:
        from echoplay.experiments import figures

        figures.check_format(outputs.plot)
    return outputs


def _until_interrupted(action: Callable[[], "Run"]) -> tuple["Run", bool]:
    try:
        with warnings.catch_warnings(action="ignore", category=EchoplayWarning):  # the report has the run's notices
            return action(), False
    except echoplay.Interrupted as interrupt:
        return interrupt.run, True


def _report(run: "Run", outputs: _Outputs, *, json: bool, stopped: bool, tuned: bool, target_gap: float | None) -> None:
    if json:
        terminal.print_json(run.summary() | {"interrupted": stopped})
        for notice in run.notices:
            terminal.notice(notice)
    else:
        terminal.print_rows(summary_rows(run, stopped=stopped, tuned=tuned, target_gap=target_gap))
    for path, profile in ((outputs.export, run.average), (outputs.export_last, run.last)):
        if path:
            profile.save(path)
    if outputs.plot:
        from echoplay.experiments.run_plot import plot_run

        plot_run(run, outputs.plot)
    if any(outputs) and not json:
        terminal.print_rows([[], ["Wrote " + ", ".join(str(path) for path in outputs if path)]])
    if stopped:
        raise typer.Exit(130)
