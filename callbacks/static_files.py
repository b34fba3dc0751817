"""The page's scripts and styles, under a path that changes with them so that they can be cached."""

import gzip
import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from flask import Flask, Response, abort, request

from ecophase._paths import BUNDLE

# Not left to `mimetypes`: on Windows the registry may call a script plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class StaticFiles:
    def __init__(self, prefix: str) -> None:
        assets = BUNDLE / "assets"
        self._paths = {
            path.relative_to(assets).as_posix(): path
            for path in sorted(assets.rglob("*"))
            if path.suffix in _TYPES
        }
        plotly = find_spec("plotly")
        assert plotly is not None and plotly.origin is not None
        self._paths["plotly.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
        digest = hashlib.sha256()
        for path in self._paths.values():
            digest.update(path.read_bytes())
        self._folder = f"{prefix}_ecophase/static/"
        self._version = digest.hexdigest()[:12]
        self.names = list(self._paths)

    def url(self, name: str) -> str:
        return f"{self._folder}{self._version}/{name}"

    def serve_from(self, server: Flask) -> None:
        server.add_url_rule(f"{self._folder}<version>/<path:name>", "files", self._respond)

    def _respond(self, version: str, name: str) -> Response:
        if name not in self._paths:
            abort(404)
        path = self._paths[name]
        headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
        if version != self._version:
            headers["Cache-Control"] = "no-store"
        if not request.accept_encodings["gzip"]:
            return Response(path.read_bytes(), headers=headers, mimetype=_TYPES[path.suffix])
        headers["Content-Encoding"] = "gzip"
        return Response(_compressed(path), headers=headers, mimetype=_TYPES[path.suffix])


@cache
def _compressed(path: Path) -> bytes:
    return gzip.compress(path.read_bytes(), compresslevel=4)
