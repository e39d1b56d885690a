"""Compose optimistic learners from parts, run them on games, and ablate them."""

from echoplay.exports import lazy

__version__ = "0.1.0"
__all__, __getattr__, __dir__ = lazy(
    __name__,
    {
        "games": ".",
        "learners": ".",
        "errors": "EchoplayError EchoplayWarning",
        "evaluation": "Evaluation evaluate",
        "history": "History",
        "interfaces": "DecisionSet Diagnostics Game Kernelized Learner LinearPredictor Listed Predictor Regularizer "
        "Sequential Treeplex",
        "native.compiler": "compiled",
        "native.link": "Link",
        "part": "recipe",
        "playing": "Interrupted play resume",
        "profiles": "Profile",
        "registry": "load_plugin",
        "runs": "Run",
        "specs": "parse",
        "stepper": "Stepper",
    },
)
