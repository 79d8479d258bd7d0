"""Where libraries keep their caches, for a user with no home folder to write in."""

import contextlib
import os
import stat
import tempfile
from pathlib import Path


def use_a_writable_home() -> None:
    """Without one, every run would compile the kernels again, and Matplotlib would complain."""
    if os.access(os.path.expanduser("~"), os.W_OK) or not hasattr(os, "getuid"):
        return
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"gfl-home-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        # Compiled code is loaded from it, so it must be this user's alone.
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            os.environ["HOME"] = str(folder)
