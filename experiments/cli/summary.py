"""A run's figures, each with what it means."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from echoplay.runs import Run


def summary_rows(run: "Run", *, stopped: bool, tuned: bool, target_gap: float | None) -> list[list[str]]:
    game, rules = run.game, run.rules
    learner = run.learner if isinstance(run.learner, str) else "; ".join(run.learner)
    updates = "alternating" if rules.alternate else "simultaneous"
    average = f"average weighted by t^{rules.gamma:g}" if rules.gamma else "uniform average"
    rounds = f"{run.rounds:,} ({updates} updates, {average})"
    if stopped:
        rounds += ", stopped by Ctrl-C"
    elif target_gap is not None:
        rounds += f", target gap {target_gap:g} {'reached' if run.nash_conv <= target_gap else 'not reached'}"
    rows = [
        ["Game", f"{game.name}: {game.describe()}"],
        ["Learner", learner + (", from eta=auto; this spec repeats the run" if tuned else "")],
        ["Rounds", rounds],
        [],
    ]
    for player, (name, regret) in enumerate(zip(game.player_names, run.regret, strict=True)):
        meaning = "what the best fixed strategy would have added, in total" if player == 0 else ""
        rows.append([f"Regret of {'player ' * name.isdigit()}{name:.30}", f"{regret:.6g}", meaning])
    if run.cce_gap is None:
        rows.append(["CCE gap", "none", "it needs simultaneous updates"])
    else:
        rows.append(["CCE gap", f"{run.cce_gap:.6g}", "largest regret per round; 0 is a coarse correlated equilibrium"])
    rows += [
        ["NashConv", f"{run.nash_conv:.6g}", "what best responses to the average gain; 0 is a Nash equilibrium"],
        ["Last NashConv", f"{run.last_nash_conv:.6g}", "the same for the last round's strategies"],
    ]
    if run.rules.path_length:
        lengths = ", ".join(f"{length:.6g}" for length in run.history.path_length[-1])
        rows.append(["Path length", f"{lengths} (each player's sum of Bregman divergences)"])
    rows += [[], ["Figures are in the game's own units."]]
    if game.players > 2 or (game.players == 2 and not game.constant_sum):
        rows.append(
            ["NashConv need not go to 0 here: no-regret play ensures that only in two-player constant-sum games."]
        )
    return rows + [[f"Note: {notice}"] for notice in run.notices]
