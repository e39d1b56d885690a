"""How near eta=auto comes to the best power of 4, on the reference games of two or more players.

    python benchmarks/step_size.py

It measures regret and no time, so a busy machine does not change it.
"""

import json
from pathlib import Path

from tables import table, times

from echoplay import games, learners, play

REFERENCE = Path(__file__).resolve().parents[1] / "tests" / "data" / "openspiel_games.json"
ROUNDS, POWERS, NEAR = 4000, range(-2, 10), 3  # the powers reach beyond the pilot's own on both sides


def main() -> None:
    rows, near = [], 0
    for name in (entry["game"] for entry in json.loads(REFERENCE.read_text()) if entry["players"] > 1):
        game = games.load(name)
        regrets = {4.0**power: play(game, learners.echo(4.0**power), ROUNDS).regret.max() for power in POWERS}
        best, run = min(regrets, key=regrets.__getitem__), play(game, learners.echo(), ROUNDS)
        near += run.regret.max() <= NEAR * max(regrets[best], 0)
        ratio = times(run.regret.max() / regrets[best]) if regrets[best] > 0 else "–"
        rows.append([f"`{name}`", f"{best:g}", f"{regrets[best]:.3g}", f"{run.eta:g}", ratio])
    note = f"The largest regret of `echo` after {ROUNDS:,} rounds. Within {NEAR}× on {near} of {len(rows)} games."
    table("eta=auto", note, ["Game", "Best eta", "Its regret", "Auto's eta", "Auto's regret over the best"], rows)


if __name__ == "__main__":
    main()
