"""Ablation studies, their reports, and plots."""

from echoplay.exports import lazy

__all__, __getattr__, __dir__ = lazy(
    __name__,
    {
        "ablation.results": "Results",
        "ablation.running": "ablate",
        "ablation.study": "Study",
        "filter_plot": "plot_filters",
        "run_plot": "plot_run",
    },
)
