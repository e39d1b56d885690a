"""Predictors, regularizers, the assemblies that join them, and the named learners."""

from echoplay.learners.assemblies import OFTRL as oftrl, OOMD as oomd
from echoplay.learners.entropies import CautiousEntropy, Entropy, HoodEntropy, SqrtEntropy
from echoplay.learners.euclidean import Euclidean
from echoplay.learners.filters import frequency_response, largest_stable_step, peak_gain
from echoplay.learners.log_barrier import LiftedLogBarrier
from echoplay.learners.matching import RegretMatching as regret_matching
from echoplay.learners.predictors import (
    Difference,
    Ema,
    EmaCascade,
    LastValue,
    LinearFilter,
    NoPrediction,
    WindowMean,
)
from echoplay.learners.recipes import (
    cfr,
    cfr_plus,
    dcfr,
    dlrc_omwu,
    echo,
    hedge,
    hood,
    komwu,
    lrl_oftrl,
    optimistic_hedge,
    pcfr_plus,
    pdcfr_plus,
)

__all__ = [
    "CautiousEntropy",
    "Difference",
    "Ema",
    "EmaCascade",
    "Entropy",
    "Euclidean",
    "HoodEntropy",
    "LastValue",
    "LiftedLogBarrier",
    "LinearFilter",
    "NoPrediction",
    "SqrtEntropy",
    "WindowMean",
    "cfr",
    "cfr_plus",
    "dcfr",
    "dlrc_omwu",
    "echo",
    "frequency_response",
    "hedge",
    "hood",
    "komwu",
    "largest_stable_step",
    "lrl_oftrl",
    "oftrl",
    "oomd",
    "optimistic_hedge",
    "pcfr_plus",
    "pdcfr_plus",
    "peak_gain",
    "regret_matching",
]
