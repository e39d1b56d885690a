"""`echoplay list`."""

import contextlib
import inspect
import sys
import textwrap
import warnings

from echoplay import registry, specs
from echoplay.errors import EchoplayError
from echoplay.experiments.cli import terminal
from echoplay.experiments.cli.options import Json, Plugins, load_plugins


def list_names(json: Json = False, plugin: Plugins = None) -> None:
    """Show the learners, parts and games, with their parameters."""
    with contextlib.redirect_stdout(sys.stderr):
        with warnings.catch_warnings(action="ignore"):  # `problems` has the same clashes
            load_plugins(plugin)
            found = {f"{kind}s": _described(kind) for kind in registry.KINDS}
        problems = registry.problems()
    if json:
        terminal.print_json(found | {"problems": problems})
        return
    lines = []
    for title, entries in found.items():
        lines.append(title.replace("_", " ").capitalize())
        for entry in entries.values():
            lines.append(f"  {entry['spec']}" + (f"  [{entry['origin']}]" if entry["origin"] != "echoplay" else ""))
            lines += textwrap.wrap(entry["summary"], 110, initial_indent=" " * 6, subsequent_indent=" " * 6)
        lines.append("")
    lines.append("A game can also be an OpenSpiel string, such as kuhn_poker(players=3), or a file's path.")
    terminal.print_rows([[line] for line in lines])
    for problem in problems:
        terminal.notice(problem, kind="warning")


def _described(kind: str) -> dict[str, dict[str, str]]:
    entries = {}
    for name in registry.names(kind):
        with contextlib.suppress(EchoplayError):
            maker = registry.lookup(kind, name)
            summary = " ".join(inspect.cleandoc(maker.__doc__ or "").partition("\n\n")[0].split())
            entries[name] = {
                "spec": specs.usage(name, maker),
                "summary": summary,
                "origin": registry.origin(kind, name),
            }
    return entries
