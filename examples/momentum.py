"""A new predictor in plain NumPy, as a plugin file.

echoplay run leduc_poker --plugin examples/momentum.py --learner "oftrl(momentum(0.3), sqrt_entropy, eta=16)"
"""

import attrs
import numpy as np

from echoplay import Predictor


@attrs.frozen
class Momentum(Predictor):
    """The last value, plus a moving average of its changes."""

    decay: float = 0.8

    def start(self, size: int, players: int) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(size), np.zeros(size)

    def predict(self, state: tuple[np.ndarray, np.ndarray], observed: np.ndarray) -> np.ndarray:
        last, velocity = state
        velocity[:] = self.decay * velocity + (1 - self.decay) * (observed - last)
        last[:] = observed
        return observed + velocity
