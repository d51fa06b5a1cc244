"""Who may talk to the desk.

Listening on loopback keeps other machines out, but not other users of this one, nor other sites
that are open in the same browser. So every request must carry the token from the printed address.
Its Host must be the desk's own, which stops a site that points its own name at this machine, and so
must its Origin if it has one. The token is not kept in a cookie, because a browser would send that
to every other port of this machine too.
"""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self';"
    " style-src 'self' 'unsafe-inline'; img-src data: blob:; frame-ancestors 'none';"
    " base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, application: ASGIApp, port: int, token: str) -> None:
        self._application, self._token = application, token.encode()
        names = (LOOPBACK, "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | ({*names} if port == 80 else set())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        objection = self._objection(HTTPConnection(scope))
        answer = PlainTextResponse(objection, 403) if objection else self._application
        await answer(scope, receive, send_with_headers)

    def _objection(self, request: HTTPConnection) -> str | None:
        host = request.headers.get("host", "").lower()
        if host not in self._hosts:
            return "The Host header is not the desk's. Open the address that the desk printed."
        if any(origin != f"http://{host}" for origin in request.headers.getlist("origin")):
            return "The Origin header is not the desk's. It answers only its own page."
        token = request.query_params.get("token", "").encode(errors="replace")
        if not secrets.compare_digest(token, self._token):
            return "The token is missing or wrong. Open the whole address that the desk printed."
        return None
