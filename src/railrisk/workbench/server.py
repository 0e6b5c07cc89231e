"""Listening on the loopback address."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress

import uvicorn

from railrisk.model.errors import InputError
from railrisk.workbench.app import application
from railrisk.workbench.guard import Guard
from railrisk.workbench.workbench import Workbench


class Server:
    """It listens from the moment that it is made, so its address can be used at once."""

    def __init__(self, workbench: Workbench, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise InputError(
                f"Port {port} cannot be used: {reason}. Give another, or leave --port out."
            ) from None
        # Without this, a reply that is sent in two parts waits 40 ms between them.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token = self._socket.getsockname()[1], secrets.token_hex(24)
        self.address = f"http://127.0.0.1:{port}/?token={token}"
        config = uvicorn.Config(
            Guard(application(workbench, token), token, port),
            # The default loop on Windows logs a traceback when a browser drops a connection.
            loop="asyncio:SelectorEventLoop",
            ws="none",
            lifespan="off",
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=120,
            timeout_graceful_shutdown=3,
        )
        self._server = uvicorn.Server(config)

    def run(self, open_browser: bool = False) -> None:
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[self.address], daemon=True).start()
        # An edit must not wait long for its turn while a report is being made.
        sys.setswitchinterval(0.001)
        with suppress(KeyboardInterrupt), self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True
