"""Finding the mathematics in a LaTeX source, and where its rows end."""

import re
from collections.abc import Iterator

from .layout import Row
from .tokens import Token, scanned

_TOKEN = re.compile(
    r"(?P<row>\\\\\*?(\[[^\]\n]{0,12}\])?|\\cr\b)|(?P<line>\n)"
    r"|(?P<skip>[^\S\n]+|[%#].*|~|\\[,;:! ]|\\q?quad\b|\\(left|right)\."
    r"|\\(label|tag|hspace|vspace|eqno|phantom)\*?\s*\{[^{}]*\}"
    r"|\\(left|right|middle|[bB]igg?[lrm]?|(display|text|script)style|no(number|tag)|limits|rm|it"
    r"|eqno|noindent|thinspace)(?![A-Za-z]))"
    r"|(?P<frame>\\(begin|end)\s*\{[A-Za-z*]*\})|(?P<edge>\$\$?|\\[\[\]()])"
    r"|(?P<command>\\([A-Za-z]+|.))|(?P<number>[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+(?!\w))?|\.[0-9]+)"
    r"|(?P<name>[A-Za-z]+)|:=|[<>]=|\S"
)
_ASSIGNMENT = re.compile(r"\s*(\\?[A-Za-z]\w*(_\{\w+\})?(\(0\))?\s*=|signed )")


def mathematics_in(text: str) -> list[Token]:
    """Without the prose around it, if the mathematics is marked."""
    *tokens, end = _unwrapped(scanned(_TOKEN, text))
    is_marked = any(t.kind == "edge" or (t.kind == "frame" and _is_display(t)) for t in tokens)
    lines, kept, depth, is_inline = text.split("\n"), [], 0, False
    is_formula = [bool(_ASSIGNMENT.match(line)) or not is_marked for line in lines]
    for token in tokens:
        if token.kind == "edge":
            is_inline = not is_inline
            kept.append(token._replace(kind="stop"))
        elif token.kind == "frame" and environment_of(token) in ("document", "subequations"):
            continue
        elif token.kind == "frame":
            depth += 1 if token.text.startswith(r"\begin") else -1
            kept.append(token)
        elif is_inline or depth > 0 or is_formula[token.line - 1]:
            kept.append(token)
    return [*kept, end]


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """Without braces around whole equations, as Wikipedia puts them."""
    opened, dropped, last_equals = list[int](), set[int](), -1
    for k, token in enumerate(tokens):
        last_equals = k if token.text == "=" else last_equals
        opened += [k] * (token.text == "{")
        if token.text == "}" and opened and (first := opened.pop()) < last_equals:
            before = tokens[first - 1]
            if before.text == "{" or before.kind in ("end", "line", "edge", "row"):
                dropped |= {first, k}
    return [token for k, token in enumerate(tokens) if k not in dropped]


def environment_of(token: Token) -> str:
    return token.text.partition("{")[2].rstrip("*}")


def _is_display(token: Token) -> bool:
    return not re.search("cases|array|ed$|matrix|split", environment_of(token))


def rows_of(tokens: list[Token]) -> Iterator[Row]:
    """A new line of the source begins a row only if it is an equation, and one has ended."""
    pieces: list[tuple[Token, list[Token]]] = []
    for token in [tokens[-1]._replace(kind="stop"), *tokens] if tokens else ():
        if token.kind in ("row", "line", "stop"):
            pieces.append((token, []))
        else:
            pieces[-1][1].append(token)
    rows: list[tuple[bool, list[Token]]] = []
    has_equals = False
    for opening, piece in pieces:
        texts = [token.text for token in piece]
        is_new = "=" in texts[1:] and has_equals and texts[0] not in ("+", "-")
        if opening.kind != "line" or is_new or texts[:1] == ["signed"]:
            rows.append((opening.kind == "stop" and opening.text == "$", []))
            has_equals = False
        rows[-1][1].extend(piece)
        has_equals |= "=" in texts
    for is_inline, row in rows:
        if row and (not is_inline or any(token.text == "=" for token in row)):
            last = row[-1]
            yield Row([*row, Token("end", "", last.line, last.column + len(last.text))])
