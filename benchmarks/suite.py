"""What is measured, how long for, and the targets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    title: str
    spec: str
    eta: float  # on the [0, 1] payoff scale, and small enough that regret levels off
    rounds: int  # of each of our timed runs
    echo_target: float = 15  # times faster than LiteEFG's entropy DOMD
    cfr_target: float = 15  # times faster than the fastest peer's CFR+
    openspiel_target: float | None = None  # echo, times faster than pyspiel.CFRPlusSolver
    players: int = 2
    large: bool = False


CASES = {
    "kuhn": Case("Kuhn", "kuhn_poker", 4, 2_000_000, 20, 15, 20),
    "kuhn3": Case("Three-player Kuhn", "kuhn_poker(players=3)", 16, 500_000, players=3),
    "goofspiel": Case("Goofspiel", "goofspiel(num_cards=4,imp_info=True,points_order=descending)", 4, 200_000),
    "leduc": Case("Leduc", "leduc_poker", 64, 40_000, 75, 25, 100),
    "liars_dice": Case("Liar's dice", "liars_dice", 16, 2_000, 150, 5, large=True),
    "leduc3": Case("Three-player Leduc", "leduc_poker(players=3)", 64, 800, players=3, large=True),
}


@dataclass(frozen=True)
class Plan:
    """The games chosen, and whether to make a quick check in place of a measurement."""

    cases: tuple[Case, ...]
    quick: bool

    @property
    def repeats(self) -> int:
        return 1 if self.quick else 3

    @property
    def turns(self) -> int:
        """The repeats of short timings that alternate in one process."""
        return 10 * self.repeats

    def rounds(self, full: int) -> int:
        return max(full // 20, 1) if self.quick else full
