"""The web page's files."""

from collections.abc import Mapping
from pathlib import Path

from aiohttp import web

_DIRECTORY = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:;"
        " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Page:
    """Holds the files in memory, by path, so that no request's path ever meets the disk."""

    def __init__(self) -> None:
        files = {
            f"/static/{file.relative_to(_DIRECTORY).as_posix()}": (
                file.read_bytes(),
                _TYPES.get(file.suffix, "text/plain"),
            )
            for file in _DIRECTORY.rglob("*")
            if file.is_file()
        }
        if index := files.pop("/static/index.html", None):
            files["/"] = index
        self.files: Mapping[str, tuple[bytes, str]] = files

    def response(self, path: str) -> web.Response:
        body, content_type = self.files[path]
        return web.Response(body=body, content_type=content_type, charset="utf-8", headers=_HEADERS)
