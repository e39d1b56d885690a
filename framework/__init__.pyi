from . import experiments as experiments, games as games, learners as learners, testing as testing
from .errors import EchoplayError as EchoplayError, EchoplayWarning as EchoplayWarning
from .evaluation import Evaluation as Evaluation, evaluate as evaluate
from .history import History as History
from .interfaces import (
    DecisionSet as DecisionSet,
    Diagnostics as Diagnostics,
    Game as Game,
    Kernelized as Kernelized,
    Learner as Learner,
    LinearPredictor as LinearPredictor,
    Listed as Listed,
    Predictor as Predictor,
    Regularizer as Regularizer,
    Sequential as Sequential,
    Treeplex as Treeplex,
)
from .native.compiler import compiled as compiled
from .native.link import Link as Link
from .part import recipe as recipe
from .playing import Interrupted as Interrupted, play as play, resume as resume
from .profiles import Profile as Profile
from .registry import load_plugin as load_plugin
from .runs import Run as Run
from .specs import parse as parse
from .stepper import Stepper as Stepper

__version__: str
