"""The dual path: its state, factor, events and stopping rules."""

from gfl.core.path.steps import Path, Steps

__all__ = ["Path", "Steps"]
