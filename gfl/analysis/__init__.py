"""Settings and data to results: the one road that the dashboard, the command and saved files take."""

from gfl.analysis.analysis import Analysis
from gfl.analysis.settings import Settings, default_settings

__all__ = ["Analysis", "Settings", "default_settings"]
