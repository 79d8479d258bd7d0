"""A relay between the browser and the server, to hold messages back or drop the connection at will."""

import contextlib
import socket
import threading
from urllib.parse import urlsplit


class Wire:
    """Open ``url`` in place of the server's. Both are on loopback."""

    def __init__(self, server_url):
        self._server = ("127.0.0.1", urlsplit(server_url).port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"
        self._sockets, self._is_up = [], True
        self._to_browser = threading.Event()
        self._to_browser.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                browser = self._listener.accept()[0]
                if not self._is_up:
                    browser.close()
                    continue
                server = socket.create_connection(self._server)
                self._sockets += [browser, server]
                for source, target, gate in ((browser, server, None), (server, browser, self._to_browser)):
                    threading.Thread(target=self._pass_on, args=(source, target, gate), daemon=True).start()

    @staticmethod
    def _pass_on(source, target, gate):
        with contextlib.suppress(OSError):
            while data := source.recv(2**16):
                if gate is not None:
                    gate.wait()
                target.sendall(data)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    @contextlib.contextmanager
    def browser_behind(self):
        """The server hears the browser, and the browser hears nothing until the end, as on a busy computer."""
        self._to_browser.clear()
        try:
            yield
        finally:
            self._to_browser.set()

    @contextlib.contextmanager
    def dropped(self):
        self._is_up = False
        self._cut()
        try:
            yield
        finally:
            self._is_up = True

    def _cut(self):
        while self._sockets:
            with contextlib.suppress(OSError), self._sockets.pop() as each:
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.close()
        self._cut()
