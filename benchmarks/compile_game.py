"""Time and peak memory of compiling OpenSpiel games, and of loading them again from the cache.

    python benchmarks/compile_game.py [GAME ...]

Each load runs in a fresh process, on a cache of its own. Times are CPU seconds, the child process's included and
echoplay's imports left out. Memory is the sum of the two processes' peaks, which is an upper bound.
"""

import os
import resource
import subprocess
import sys
import tempfile

GAMES = "kuhn_poker", "leduc_poker", "liars_dice", "tic_tac_toe", "leduc_poker(players=3)", "chess"
MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # in the unit of ru_maxrss


def usage() -> tuple[float, float]:
    """CPU seconds and peak megabytes so far."""
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    return sum(use.ru_utime + use.ru_stime for use in both), sum(use.ru_maxrss for use in both) / MEGABYTE


def measure(name: str) -> None:
    """Print one load's size, seconds and megabytes."""
    import echoplay.games.openspiel.game  # noqa: F401
    from echoplay.games.openspiel import GameTooLargeError, load_openspiel

    before, _ = usage()
    try:
        size = f"{load_openspiel(name).histories:,}"
    except GameTooLargeError:
        size = "refused"
    after, peak = usage()
    print(size, f"{after - before:.2f}", f"{peak:.0f}")


def main(names: list[str]) -> None:
    print("| Game | Histories | Compile, s | Compile, MB | Reload, s | Reload, MB |\n|---|--:|--:|--:|--:|--:|")
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            command, environment = [sys.executable, __file__, "--once", name], {**os.environ, "ECHOPLAY_CACHE": folder}
            cold, warm = (subprocess.check_output(command, env=environment, text=True).split() for _ in range(2))
        print(f"| `{name}` |", " | ".join(cold + warm[1:]), "|", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--once"]:
        measure(sys.argv[2])
    else:
        main(sys.argv[1:] or list(GAMES))
