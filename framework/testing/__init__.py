"""Contract checks for your own predictor, regularizer, decision set, learner or game. Call `check(part)`."""

from echoplay.testing.checking import ContractError, check

__all__ = ["ContractError", "check"]
