"""Judging a server's log. Many tests share one server, so each reads only what was written while it ran."""

import re

_TRACEBACK = re.compile(r"Traceback \(most recent call last\):\n(?:[ \t|+].*\n|\n)*.*")
_FRAME = re.compile(r'File "([^"]+)"')
_LIBRARY = re.compile(
    r"[/\\](site-packages[/\\](?!gfl[/\\])|[Ll]ib[/\\](python[\d.]+[/\\])?(?!site-packages|python))"
)
_WEBSOCKET = re.compile(r"(streamlit|starlette|uvicorn)[/\\].*websocket|[/\\]websockets[/\\]")


def faults(text, was_cut=False):
    """The tracebacks. Where a test cut the connection, one from Streamlit's own websocket code is excused."""
    found = _TRACEBACK.findall(text)
    if not was_cut or len(found) < text.count("Traceback"):
        return found or [text] * ("Traceback" in text)
    return [each for each in found if not _is_upstream(_FRAME.findall(each))]


def _is_upstream(files):
    return any(map(_WEBSOCKET.search, files)) and all(map(_LIBRARY.search, files))


class LogPart:
    """What is written to a log from now on."""

    def __init__(self, path):
        self._path, self._start, self.was_cut = path, path.stat().st_size, False

    def faults(self):
        return faults(self._path.read_bytes()[self._start :].decode(errors="replace"), self.was_cut)
