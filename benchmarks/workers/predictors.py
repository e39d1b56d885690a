"""One predictor in three forms: as a user would write it, the same compiled, and the built-in one."""

import attrs
import numpy as np

from echoplay import Predictor, compiled, learners


@attrs.frozen
class PlainAverage(Predictor):
    rho: float

    def predict(self, state: np.ndarray, observed: np.ndarray) -> np.ndarray:
        state[:] = self.rho * state + (1 - self.rho) * observed
        return state


@attrs.frozen
class CompiledAverage(Predictor):
    rho: float

    @compiled
    def predict(self, state: np.ndarray, observed: np.ndarray) -> np.ndarray:
        state[:] = self.rho * state + (1 - self.rho) * observed
        return state


FORMS = {"plain": PlainAverage(0.25), "compiled": CompiledAverage(0.25), "built-in": learners.Ema(rho=0.25)}
