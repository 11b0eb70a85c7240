"""The console: a page and its files. They hold no data, so they need no key."""

import hashlib
from functools import cache
from pathlib import Path

from aws_lambda_powertools.event_handler import Response

from meterline.errors import NotFound, quoted
from meterline.web.api import Api
from meterline.web.request import current

handler = app = Api()

MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    # Together these two make the browser refuse to turn any string into markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
)


@app.get("/console", include_in_schema=False)
def get_page() -> Response[str]:
    """Open the console."""
    return get_file("index.html")


@app.get("/console/<name>", include_in_schema=False)
def get_file(name: str) -> Response[str]:
    """Get one of the console's files."""
    if name not in _files():
        raise NotFound.of("RESOURCE_NOT_FOUND", None, f"The console has no file {quoted(name)}. Open /console.")
    path = _files()[name]
    content = path.read_bytes()
    headers = {
        "Content-Security-Policy": "; ".join(POLICY),
        "Referrer-Policy": "no-referrer",
        # Names stay the same across releases, so a browser must ask each time or it would mix old modules with new.
        "Cache-Control": "no-cache",
        "ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"',
    }
    if headers["ETag"] in current.get().header("if-none-match"):
        return Response(304, body="", headers=headers)
    return Response(200, f"{MEDIA_TYPES[path.suffix]}; charset=utf-8", content.decode(), headers)


@cache
def _files() -> dict[str, Path]:
    """A request's name is only ever looked up here, never joined to a path."""
    return {path.name: path for path in Path(__file__).with_name("static").iterdir() if path.suffix in MEDIA_TYPES}
