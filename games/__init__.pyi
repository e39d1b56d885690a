from .blotto import colonel_blotto as colonel_blotto
from .builtin import (
    random_game as random_game,
    random_zero_sum as random_zero_sum,
    tilted_jordan as tilted_jordan,
    tilted_pennies as tilted_pennies,
    tilted_rps as tilted_rps,
    tilted_shapley as tilted_shapley,
)
from .dag_paths import DagPaths as DagPaths
from .loading import load as load
from .multilinear import MultilinearGame as MultilinearGame
from .normal_form import NormalFormGame as NormalFormGame
from .sequence_form import SequenceForm as SequenceForm
from .simplex import Simplex as Simplex
from .tree import ImperfectRecallError as ImperfectRecallError
