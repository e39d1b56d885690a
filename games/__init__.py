"""Games and their decision sets. `load` finds one by name or path."""

from echoplay.exports import lazy

__all__, __getattr__, __dir__ = lazy(
    __name__,
    {
        "blotto": "colonel_blotto",
        "builtin": "random_game random_zero_sum tilted_jordan tilted_pennies tilted_rps tilted_shapley",
        "dag_paths": "DagPaths",
        "load_options": "LoadOptions",
        "loading": "load",
        "multilinear": "MultilinearGame",
        "normal_form": "NormalFormGame",
        "sequence_form": "SequenceForm",
        "simplex": "Simplex",
        "tree": "ImperfectRecallError",
        "tree_game": "TreeGame",
    },
)
