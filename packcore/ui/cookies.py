"""The cookie that holds the key to a browser's workspace.

One key serves every packcore on a host. Earlier releases had a cookie for each server, and those still count.
"""

import re
import secrets
from collections.abc import Mapping

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

NAME = "packcore-key"
KEY_PATTERN = r"[\w-]{43}"
# As long as browsers allow. The key outlasts the work, so that its owner can be told why that went.
ATTRIBUTES = f"Path=/; Max-Age={400 * 24 * 3600}; SameSite=Lax"

_NAMES = re.compile("packcore-(key|[0-9a-f]{8})")


def new_key() -> str:
    return secrets.token_urlsafe(32)


def keys_in(cookies: Mapping[str, str]) -> dict[str, str]:
    """By the cookie's name, in an order that all of a browser's tabs agree on."""
    names = sorted(filter(_NAMES.fullmatch, cookies))
    return {name: cookies[name] for name in names if re.fullmatch(KEY_PATTERN, cookies[name], re.ASCII)}


def with_key_cookie(app: ASGIApp) -> ASGIApp:
    """Gives or renews the cookie with every page. Safari ends one that a script has set after 7 days."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                _add_cookies(Request(scope), MutableHeaders(scope=message))
            await send(message)

        await app(scope, receive, send_with_cookie if scope["type"] == "http" else send)

    return answer


def _add_cookies(request: Request, headers: MutableHeaders) -> None:
    if request.method != "GET" or "text/html" not in request.headers.get("accept", ""):
        return
    scheme = request.headers.get("x-forwarded-proto", request.url.scheme)
    secure = "; Secure" if scheme == "https" else ""
    for name, key in (keys_in(request.cookies) or {NAME: new_key()}).items():
        headers.append("set-cookie", f"{name}={key}; {ATTRIBUTES}; HttpOnly{secure}")
    headers["cache-control"] = "private, no-cache"
