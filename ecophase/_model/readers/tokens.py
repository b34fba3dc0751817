"""A line of equations as tokens, whether it was typed or pasted from a PDF."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple, NoReturn

from ecophase._base.errors import InputError, TextError
from ecophase._model.expressions.names import GREEK, ascii_name

#: The tokens of a LaTeX text.
MOST_SYMBOLS = 3500
DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

_PLAIN = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·⋅∙•×∗\u2062", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’´`\u0307", "'"),
    **dict.fromkeys("\u200b\u2060\u2061\ufeff\u00ad", ""),
    **dict.fromkeys("[{", "("),
    **dict.fromkeys("]}", ")"),
    "√": " sqrt",
    "ˆ": "^",
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    "≠": "!=",
    **dict.fromkeys("≔≝≜≡", "="),
    **dict.fromkeys("∂ⅆ", "d"),
    "∆": "Δ",
    "∣": "|",
}
_ASCII = str.maketrans({old: new for old, new in _PLAIN.items() if old.isascii()})
_TOKEN = re.compile(
    rf"(?P<number>{DECIMAL})"
    rf"|(?P<name>[{''.join(GREEK.values())}](_[A-Za-z0-9]+|[0-9]*)|[A-Za-z][A-Za-z0-9_]*)"
    r"|\*\*|[<>=!]=|\S"
)


class Token(NamedTuple):
    kind: str | None
    text: str
    line: int
    column: int
    #: The blanks before it.
    gap: int = 0

    def fail(self, cause: str) -> NoReturn:
        raise TextError(self.line, self.column, cause)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Gives this place to an error that has none."""
        try:
            yield
        except TextError:
            raise
        except InputError as error:
            self.fail(str(error))

    def symbols(self, *texts: str) -> list["Token"]:
        """Operators and brackets, put in at this place."""
        return [Token(None, text, self.line, self.column) for text in texts]

    @property
    def ends_operand(self) -> bool:
        return self.kind in ("name", "number") or self.text == ")"


class Cursor:
    """A parser's place in some tokens, of which the last is of kind "end"."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.position = tokens, 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def advance(self) -> Token:
        token = self.next
        self.position += token.kind != "end"
        return token

    def take(self, *symbols: str) -> str | None:
        text = self.tokens[self.position].text
        if text not in symbols:
            return None
        self.position += 1
        return text

    def expected(self, what: str) -> NoReturn:
        token = self.next
        found = repr(token.text[:40]) if token.text.strip() else "the end of the line"
        token.fail(f"expected {what}, found {found}")

    def require(self, *symbols: str, what: str = "") -> None:
        if not self.take(*symbols):
            self.expected(what or f"'{symbols[0]}'")

    def close(self, opening: Token, bracket: str = ")") -> None:
        if self.next.kind == "end":
            opening.fail("this bracket is never closed")
        self.require(bracket)


def depths(tokens: Iterable[Token]) -> Iterator[int]:
    """How many brackets are open after each token."""
    return accumulate((token.text == "(") - (token.text == ")") for token in tokens)


def operand_end(tokens: list[Token], first: int) -> int:
    """The index of the last token of the name, number or bracket that begins at `first`."""
    depth = 0
    for k in range(first, len(tokens) - 1):
        depth += (tokens[k].text == "(") - (tokens[k].text == ")")
        if depth <= 0 and tokens[k].text != "-":
            return k
    return len(tokens) - 2


def tokenise(
    pattern: re.Pattern[str], text: str, line: int = 1, most: int = MOST_SYMBOLS
) -> list[Token]:
    """Tokenises by a pattern. A token's kind is the group that matched; "skip" is left out."""
    tokens, line_start, end = [], 0, 0
    for found in pattern.finditer(text):
        at, word = found.start(), found.group()
        if found.lastgroup != "skip":
            tokens.append(Token(found.lastgroup, word, line, at - line_start + 1, at - end))
            end = found.end()
            if len(tokens) > most:
                tokens[-1].fail(f"a text may hold {most:,} symbols; paste only the model")
        if "\n" in word:
            line, line_start = line + word.count("\n"), at + word.rindex("\n") + 1
    return [*tokens, Token("end", "", line, len(text) - line_start + 1)]


def tokens_of(text: str, line: int) -> list[Token]:
    """The tokens of a line, and then one of kind "end". Columns count the characters of `text`."""
    plain, columns = _normalised(text)
    tokens, end = [], 0
    for found in _TOKEN.finditer(plain):
        kind, word = found.lastgroup, found.group()
        word = ascii_name(word) if kind == "name" and not word.isascii() else word
        tokens.append(Token(kind, word, line, columns[found.start()], found.start() - end))
        end = found.end()
    return [*tokens, Token("end", "", line, len(text.rstrip()) + 1)]


@lru_cache(maxsize=2048)
def plain_character(character: str) -> tuple[str, str]:
    """The ASCII that stands for a character, and its style, such as "<super>"."""
    part = _PLAIN.get(character)
    if part is None:
        part = "".join(_PLAIN.get(c, c) for c in unicodedata.normalize("NFKD", character))
    return part, unicodedata.decomposition(character).partition(" ")[0]


def _normalised(text: str) -> tuple[str, Sequence[int]]:
    if text.isascii():
        return text.translate(_ASCII), range(1, len(text) + 1)
    plain, columns, earlier = "", [], ""
    for column, character in enumerate(text + " ", start=1):
        part, style = plain_character(character)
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
