"""Nobody else gets in: every request passes here first, whatever it asks for."""

from secrets import compare_digest

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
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
                MutableHeaders(scope=message).update(_HEADERS)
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
            text = "Open the whole address that 'railrisk serve' printed, with its token."
            app = PlainTextResponse(text, 401)
        await app(scope, receive, send_guarded)

    def _is_token(self, text: str) -> bool:
        return compare_digest(text.encode(errors="replace"), self._token.encode())
