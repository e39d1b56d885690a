"""Arrays that must not change."""

import numpy as np


def frozen(array: np.ndarray) -> np.ndarray:
    """Mark an array as constant: kernels cannot write to it, and run files do not store it."""
    array.flags.writeable = False
    return array


def constant(array: np.ndarray) -> np.ndarray:
    """The array if it is frozen, and otherwise a frozen copy."""
    return frozen(array.copy()) if array.flags.writeable else array
