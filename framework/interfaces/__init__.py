"""The five interfaces. Any method that takes a `state` may be marked `@compiled`; none has to be."""

from echoplay.interfaces.decision_set import DecisionSet, Kernel, Kernelized, Listed, Sequential, Treeplex
from echoplay.interfaces.game import Game
from echoplay.interfaces.learner import Diagnostics, Learner
from echoplay.interfaces.predictor import LinearPredictor, Predictor
from echoplay.interfaces.regularizer import Regularizer

__all__ = [
    "DecisionSet",
    "Diagnostics",
    "Game",
    "Kernel",
    "Kernelized",
    "Learner",
    "LinearPredictor",
    "Listed",
    "Predictor",
    "Regularizer",
    "Sequential",
    "Treeplex",
]
