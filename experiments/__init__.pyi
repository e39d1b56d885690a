from .ablation.results import Results as Results
from .ablation.running import ablate as ablate
from .ablation.study import Study as Study
from .filter_plot import plot_filters as plot_filters
from .run_plot import plot_run as plot_run
