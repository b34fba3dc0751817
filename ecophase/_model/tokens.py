"""A line of equations as tokens, whether it was typed or pasted from a PDF."""

import re
import unicodedata
from typing import NamedTuple, NoReturn

from .._errors import TextError
from .names import GREEK, ascii_name

_PLAIN = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·⋅∙•×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’´`\u0307", "'"),
    **dict.fromkeys("\u200b\u2060\u2061\ufeff\u00ad", ""),
    **dict.fromkeys("[{", "("),
    **dict.fromkeys("]}", ")"),
    "\u2062": "*",
    "√": " sqrt",
    "ˆ": "^",
}
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)"
    rf"|(?P<name>[{''.join(GREEK.values())}](_[A-Za-z0-9]+|[0-9]*)|[A-Za-z][A-Za-z0-9_]*)"
    r"|\*\*|\S"
)


class Token(NamedTuple):
    kind: str | None
    text: str
    line: int
    column: int

    def fail(self, cause: str) -> NoReturn:
        raise TextError(self.line, self.column, cause)


def tokens_of(text: str, line: int) -> list[Token]:
    """The last token is of kind "end". Columns count the characters of `text`."""
    plain, columns = _normalised(text)
    tokens = [
        Token(
            found.lastgroup,
            ascii_name(found.group()) if found.lastgroup == "name" else found.group(),
            line,
            columns[found.start()],
        )
        for found in _TOKEN.finditer(plain)
    ]
    if tokens and tokens[-1].text in (",", ";", "."):  # as at the end of a sentence
        tokens.pop()
    return [*tokens, Token("end", "", line, len(text.rstrip()) + 1)]


def _normalised(text: str) -> tuple[str, list[int]]:
    plain, columns, earlier = "", [], ""
    for column, character in enumerate(text + " ", start=1):
        style = unicodedata.decomposition(character).partition(" ")[0]
        part = _PLAIN.get(character)
        if part is None:
            part = "".join(_PLAIN.get(c, c) for c in unicodedata.normalize("NFKD", character))
        if style == "<fraction>":
            part = f"({part})"
        elif style == "<super>" != earlier:
            part = "^(" + part
        elif style == "<sub>" != earlier and part.isalpha():
            part = "_" + part
        if earlier == "<super>" != style:
            part = ")" + part
        plain, earlier = plain + part, style
        columns += [column] * len(part)
    return plain, columns
