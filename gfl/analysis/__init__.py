"""A dataset and settings to results: the one road that the dashboard, the command and saved files take."""

from gfl.analysis.analysis import Analysis

__all__ = ["Analysis"]
