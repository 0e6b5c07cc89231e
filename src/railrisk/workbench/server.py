"""Listening on the loopback address, and refusing every request but those of the page."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from secrets import compare_digest

import uvicorn
from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from railrisk.model.advice import SetOption
from railrisk.model.errors import InputError
from railrisk.workbench.app import application
from railrisk.workbench.workbench import Workbench

_GUARD_HEADERS = {
    # Styles may be inline because the charts' are; scripts may not.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    """It listens from the moment that it is made, so its address can be used at once."""

    def __init__(self, workbench: Workbench, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise InputError(
                f"Port {port} cannot be used: {reason}. Give another, or leave out ",
                SetOption("port"),
                ".",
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


class Guard:
    """The token is in the query, or is the first step of the path, as relative links need.

    There is no cookie: a browser would hand one to every other port of this computer too.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_GUARD_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        host = ",".join(headers.getlist("host")).lower()
        first, _, rest = scope["path"].removeprefix("/").partition("/")
        app = self._app
        if host not in self._hosts:
            app = PlainTextResponse("The workbench answers only to 127.0.0.1.", 400)
        elif any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            app = PlainTextResponse("The workbench answers only to its own page.", 403)
        elif self._is_token(first):
            scope = {**scope, "path": f"/{rest}"}
        elif not self._is_token(QueryParams(scope["query_string"]).get("token", "")):
            text = "Open the whole address that railrisk printed, with its token."
            app = PlainTextResponse(text, 401)
        await app(scope, receive, send_guarded)

    def _is_token(self, text: str) -> bool:
        return compare_digest(text.encode(errors="replace"), self._token.encode())
