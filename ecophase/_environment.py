"""The settings that come from environment variables."""

import os
import re

from ._errors import InputError


def url_prefix() -> str:
    """The path that the dashboard is served under, with a slash at each end."""
    parts = [part for part in os.environ.get("ECOPHASE_URL_PREFIX", "").split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise InputError("ECOPHASE_URL_PREFIX must be a path such as /ecophase/")
    return "/".join(["", *parts, ""])
