"""Where the dashboard's scripts and the example data are, in a wheel or in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent

VERSION = "2.0.0"
