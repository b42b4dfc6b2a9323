"""The Experiments tab: the paper's studies, run live."""

from mgm_viz.app.tabs.experiments.tab import experiments_tab

__all__ = ["experiments_tab"]
