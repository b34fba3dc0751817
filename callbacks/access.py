"""Telling visitors apart, and the password. Neither needs any state that processes must share."""

import hashlib
import hmac
import logging
import re
import secrets
import time
from collections import Counter

from dash import Dash
from flask import Response, g, jsonify, redirect, request
from itsdangerous import BadSignature, TimestampSigner
from werkzeug.wrappers import Response as AnyResponse

from components.sign_in import sign_in_page
from ecophase._environment import password
from ecophase._errors import InputError

from .routes import Json

_VISITOR, _PASS = "ecophase-visitor", "ecophase-pass"
_LIFETIME = 30 * 24 * 3600
#: Wrong passwords in a minute, from one browser and from one address, which a class may share.
_MOST_TRIES, _MOST_FROM_AN_ADDRESS = 10, 300

_log = logging.getLogger("ecophase.access")


def visitor() -> str:
    """A browser, by its cookie. A client that keeps none is known by its address."""
    cookie = request.cookies.get(_VISITOR, "")
    return cookie if re.fullmatch("[0-9a-f]{24}", cookie) else str(request.remote_addr)


def window_of(body: Json) -> str:
    """Tells a visitor's browser tabs apart."""
    window = body.get("window", "")
    if not isinstance(window, str) or not re.fullmatch(r"\w{0,32}", window, re.ASCII):
        raise InputError("the request names no window")
    return window


def register(app: Dash) -> None:
    path = app.config.routes_pathname_prefix

    def set_cookie(response: AnyResponse, name: str, value: str) -> None:
        secure = request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"
        response.set_cookie(
            name, value, _LIFETIME, path=path, httponly=True, samesite="Lax", secure=secure
        )

    @app.server.after_request
    def remember(response: Response) -> Response:
        if _VISITOR not in request.cookies and response.mimetype == "text/html":
            set_cookie(response, _VISITOR, secrets.token_hex(12))
        if "ticket" in g:
            set_cookie(response, _PASS, g.ticket)
        return response

    if secret := password():
        app.server.before_request_funcs.setdefault(None, []).insert(0, _Gate(secret, path))


class _Gate:
    def __init__(self, secret: str, path: str) -> None:
        self._secret, self._path = secret.encode(), path
        # Stretched, so that a stolen cookie does not give the password away cheaply.
        self._signer = TimestampSigner(
            hashlib.pbkdf2_hmac("sha256", self._secret, b"ecophase", 200_000)
        )
        self._failures: Counter[str] = Counter()
        self._minute = 0

    def __call__(self) -> AnyResponse | None:
        if request.endpoint == "health" or self._has_ticket():
            return None
        is_form = (
            request.method == "POST" and request.mimetype == "application/x-www-form-urlencoded"
        )
        basic = request.authorization.password if request.authorization else None
        given = request.form.get("password") if is_form else basic
        if given is None:
            return self._refusal("", 401)
        if self._minute != (minute := int(time.time() // 60)):
            self._minute, self._failures = minute, Counter()
        browser, address = request.cookies.get(_VISITOR, ""), f"at {request.remote_addr}"
        if (
            self._failures[browser] >= _MOST_TRIES
            or self._failures[address] >= _MOST_FROM_AN_ADDRESS
        ):
            return self._refusal("Too many wrong passwords. Try again in a minute.", 429)
        if not hmac.compare_digest(given.encode(), self._secret):
            self._failures.update(filter(None, [browser[:24], address]))
            _log.warning("wrong password from %s", request.remote_addr)
            return self._refusal("That is not the password.", 401)
        g.ticket = self._signer.sign("in").decode()
        query = request.query_string.decode("latin-1")
        return redirect(self._path + "?" * bool(query) + query, 303) if is_form else None

    def _has_ticket(self) -> bool:
        try:
            return bool(self._signer.unsign(request.cookies.get(_PASS, ""), _LIFETIME))
        except BadSignature:
            return False

    def _refusal(self, complaint: str, status: int) -> Response:
        if request.is_json:
            response = jsonify(
                error="you are not signed in; reload the page, and your view is kept"
            )
        else:
            response = Response(sign_in_page(complaint), mimetype="text/html")
        response.status_code, response.cache_control.no_store = status, True
        return response
