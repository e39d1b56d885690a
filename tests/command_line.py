"""Run the `echoplay` command in the tests' own process."""

import contextlib
import io
import json
import shlex
from typing import NamedTuple
from unittest import mock

from echoplay.experiments.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def echoplay(line):
    """Any exception but an exit escapes, as it would reach a user as a traceback."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    arguments = mock.patch("sys.argv", ["echoplay", *shlex.split(line)])
    with arguments, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as exit:
            code = exit.code
    return Outcome(code, out.getvalue(), err.getvalue())


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


def figures(line):
    outcome = echoplay(f"{line} --json")
    assert outcome.code == 0, outcome.err
    return strict_json(outcome.out)


def refusal(line):
    outcome = echoplay(line)
    assert (outcome.code, outcome.out) == (2, ""), outcome
    return outcome.err
