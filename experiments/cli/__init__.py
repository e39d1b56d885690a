"""The `echoplay` command. Nothing heavy is imported until a command runs."""

import sys
import warnings
from typing import Annotated

import typer

from echoplay import __version__
from echoplay.errors import EchoplayError, EchoplayWarning
from echoplay.experiments.cli import ablate, evaluate, filters, listing, run, terminal

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run.run)
app.command()(run.resume)
app.command()(evaluate.evaluate)
app.command()(ablate.ablate)
app.command()(filters.filters)
app.command("list")(listing.list_names)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"echoplay {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Compose optimistic learners from parts, run them on games, and ablate them.

    Start with: echoplay run leduc_poker --rounds 10000
    """


def main() -> None:
    """Bad input exits 2 with its message, and Ctrl-C exits 130."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", EchoplayWarning)
        warnings.showwarning = lambda message, *_, **__: terminal.notice(str(message))
        try:
            app(prog_name="echoplay")
        except EchoplayError as error:
            terminal.notice(str(error), kind="error")
            sys.exit(2)
        except MemoryError:
            terminal.notice("Out of memory. Use a smaller game, or a predictor with less state.", kind="error")
            sys.exit(2)
        except KeyboardInterrupt:
            sys.exit(130)
