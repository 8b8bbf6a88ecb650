"""Answers only the person who opened the workbench. Any web site that they visit can send to loopback."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """The secret is the first part of every path. A cookie would also go to the other ports of this PC."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._secret = secrets.token_urlsafe(24)
        self._ticket: str | None = secrets.token_urlsafe(24)
        # Browsers leave out the default port.
        self._hosts = [name + (f":{port}" if port != 80 else "") for name in ("127.0.0.1", "localhost")]
        self.address = f"http://127.0.0.1:{port}/{self._secret}/"
        self.single_use_address = f"http://127.0.0.1:{port}/{self._ticket}/"
        """For starting the browser, whose command line other users of this PC can read."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._turn_away(scope) or self._app
        await app({**scope, "root_path": f"/{self._secret}"}, receive, send_guarded)

    def _turn_away(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host = headers.get("host")
        if host not in self._hosts:
            return PlainTextResponse("The workbench answers only to 127.0.0.1 and localhost.", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The workbench answers only its own page.", 403)
        key, slash, _ = scope["path"][1:].partition("/")
        if _matches(key, self._secret):
            return None if slash else RedirectResponse(f"/{self._secret}/")
        if self._ticket is not None and _matches(key, self._ticket):
            self._ticket = None
            return RedirectResponse(f"/{self._secret}/")
        return PlainTextResponse("Use the whole address that salbp-client open printed.", 403)


def _matches(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
