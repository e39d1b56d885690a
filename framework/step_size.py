"""Turn eta=theory and eta=auto into numbers."""

from collections.abc import Iterator

from echoplay.errors import EchoplayError
from echoplay.interfaces import Game, Learner
from echoplay.match import Match, Rules

_GRID = tuple(4.0**power for power in range(-1, 9))
_STAGES = ((1 / 40, 4), (1 / 10, 2), (1 / 4, 1))  # each pilot's length as a share of the run, and how many go on


def with_step(learners: tuple[Learner, ...], word: str, eta: float) -> tuple[Learner, ...]:
    return tuple(learner.replace(eta=eta) if getattr(learner, "eta", None) == word else learner for learner in learners)


def proved(
    game: Game, learners: tuple[Learner, ...], rules: Rules, rounds: int
) -> tuple[tuple[Learner, ...], list[str]]:
    """The learners with each eta=theory worked out, and notices on what that value is good for."""
    resolved, notices = list(learners), []
    for player, learner in enumerate(learners):
        if getattr(learner, "eta", None) == "theory":
            eta = learner.proved_step(game.decision_sets)
            if eta is None:
                raise EchoplayError(f"{learner} has no proved step size here; echo and hood do. Use a number, or auto.")
            resolved[player] = learner.replace(eta=eta)
            if eta * rounds < 1e-9:
                notices.append(
                    f"The proved step size, {eta:.3g}, is too small to move play in {rounds:,} rounds, so regret grows "
                    "linearly. Use eta=auto or a number to see the learner learn."
                )
            if rules.alternate or not rules.normalize or len(set(map(str, learners))) > 1:
                notices.append("The theorem needs one learner for all, simultaneous updates and payoffs in [0, 1].")
    return tuple(resolved), list(dict.fromkeys(notices))


class Pilot:
    """Successive halving over powers of 4, in fewer rounds than the run itself has."""

    def __init__(self, game: Game, learners: tuple[Learner, ...], rules: Rules, rounds: int, threads: int) -> None:
        self._setting = game, learners, rules, threads
        self._lengths = [(int(rounds * share), keep) for share, keep in _STAGES if rounds * _STAGES[0][0] >= 1]
        self.best: Match | None = None  # the leading candidate so far
        self.eta = 1.0
        self.played = 0
        counts, starts = (len(_GRID), *(keep for _, keep in _STAGES)), (0, *(n for n, _ in self._lengths))
        self.budget = sum(c * (n - s) for c, s, (n, _) in zip(counts, starts, self._lengths, strict=False))

    def run(self) -> Iterator[None]:
        """Pauses as often as a match does; at the end `eta` is the choice."""
        game, learners, rules, threads = self._setting
        matches: dict[float, Match | None] = dict.fromkeys(_GRID)
        for length, keep in self._lengths:
            scores = {}
            for eta in list(matches):
                match = matches[eta] = matches[eta] or Match(game, with_step(learners, "auto", eta), rules, threads)
                regrets = []
                for stop in (max(length // 2, match.rounds, 1), length):
                    before = self.played - match.rounds
                    for _ in match.advance(stop, record=False):
                        self.played, self.best = before + match.rounds, self.best or match
                        yield
                    regrets.append(float(match.regret().max()))
                scores[eta] = regrets[1]
            matches = {eta: matches[eta] for eta in sorted(scores, key=scores.__getitem__)[:keep]}
            self.eta = next(iter(matches))
            self.best = matches[self.eta]
