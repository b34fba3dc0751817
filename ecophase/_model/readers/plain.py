"""Plain equations, one to a line, as links and model files of format 1 hold them.

Stored models depend on every rule here, so none may change. `textbook.py` makes the better guesses
for text that is typed.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ecophase._model.expressions.names import GREEK
from . import limits
from .grammar import Expression
from .guesses import Guesses
from .statements import LineKind, ParsedModel, ParsedText, Statement, assemble, check_species
from .tokens import Token, tokens_of
from .vocabulary import JUMP_SPELLINGS, KEYWORDS, MAPS, SECOND_DERIVATIVE, SPELLINGS, Vocabulary

COMMENT = re.compile("#|%|//")

_NAME = r"([A-Za-z]\w*)"
#: The left sides, as their tokens with a space between each two.
_HEADS: dict[LineKind, re.Pattern[str]] = {
    "rate": re.compile(rf"{_NAME} '(?: \( t \))?|d ?{_NAME}(?: \( t \))? / d ?t", re.ASCII),
    "start": re.compile(rf"{_NAME} \( 0 \)", re.ASCII),
    "function": re.compile(rf"{_NAME} \( {_NAME}(?: , {_NAME})* \)", re.ASCII),
    "helper": re.compile(_NAME, re.ASCII),
}
_LETTER = re.compile(rf"([A-Za-z]|{'|'.join(GREEK)})[0-9]*")
#: The splittings of a name's beginning that are extended, which bounds the search.
_MOST_SPLITTINGS = 8


class Line(NamedTuple):
    kind: LineKind
    name: str
    arguments: tuple[str, ...]
    place: Token
    body: list[Token]
    comment: str = ""

    def with_body(self, tokens: Iterable[Token]) -> "Line":
        return self._replace(body=list(tokens))


def is_only_plain(text: str) -> bool:
    """Whether typed text is beyond the reader that guesses, and must be read as it stands."""
    return len(re.findall(r"(?m)^[^#%=\n]*=", text)) > limits.MOST_STATEMENTS


def read_plain(text: str, declared: Iterable[str] = ()) -> ParsedModel:
    """Parses plain equations. `declared` names are never read as products."""
    return _read(text, frozenset(declared))


@lru_cache(maxsize=8)  # a text is checked before it is stored, and then read from its file
def _read(text: str, declared: frozenset[str]) -> ParsedModel:
    lines, signed = [], []
    for tokens in _rows(text):
        if names := signed_names(tokens[:-1]):
            signed += names
        else:
            lines.append(line_of(tokens))
    words = vocabulary_of(lines, declared, Guesses())
    for *_, before, opening, number, closing, _ in (line.body for line in lines if line.body[4:]):
        is_apart = before.ends_operand and opening.gap and before.text not in SPELLINGS
        if is_apart and (opening.text, number.kind, closing.text) == ("(", "number", ")"):
            words.guesses.remark(f"({number.text}) is read as a factor, not as an equation number.")
    lines = [line.with_body(_split_products(line, words)) for line in lines]
    return assemble(ParsedText(parse_lines(lines, words), signed), words.guesses, True)


def constant_in(text: str) -> float:
    check_line(tokens := tokens_of(text[: limits.MOST_CHARACTERS], 1))
    value = limits.constant_value(Expression(tokens, Vocabulary(Guesses()), ()).read(), tokens[0])
    return tokens[0].fail("it holds a name") if value is None else value


def vocabulary_of(lines: Sequence[Line], declared: Iterable[str], guesses: Guesses) -> Vocabulary:
    helpers = (line for line in lines if line.kind == "helper")
    words = Vocabulary(
        guesses,
        species={line.name for line in lines if line.kind == "rate"},
        functions={line.name: line.arguments for line in lines if line.kind == "function"},
        whole={*declared, *(line.name for line in lines)},
        formulas={line.name for line in helpers if any(t.kind == "name" for t in line.body)},
        seen={*(t.text for line in lines for t in line.body), *(line.name for line in lines)},
    )
    check_species(len(words.species))
    return words


def parse_lines(lines: Sequence[Line], words: Vocabulary) -> list[Statement]:
    return [
        Statement(kind, name, Expression(body, words, arguments).read(), place, arguments, comment)
        for kind, name, arguments, place, body, comment in lines
    ]


def check_line(tokens: list[Token]) -> None:
    *symbols, end = tokens
    if len(symbols) > limits.MOST_TOKENS:
        end.fail(f"a line may hold {limits.MOST_TOKENS} symbols; move a part into a helper")
    for token in symbols:
        if token.kind == "name" and len(token.text) > limits.MOST_NAME:
            token.fail(f"a name may be {limits.MOST_NAME} characters long")


def signed_names(tokens: list[Token]) -> list[Token]:
    """The names in a line such as `signed v, w`."""
    names = [token for token in tokens[1:] if token.text not in (",", ":", "and")]
    return names if tokens[0].text == "signed" and all(t.kind == "name" for t in names) else []


def line_of(tokens: list[Token]) -> Line:
    texts, first = [token.text for token in tokens], tokens[0]
    if "=" not in texts:
        first.fail("a line needs '=', as in x' = r x; begin it with # if it is a comment")
    split = texts.index("=")
    head = " ".join(texts[:split])
    for kind, pattern in _HEADS.items():
        if found := pattern.fullmatch(head):
            arguments = tuple(texts[2:split:2]) if kind == "function" else ()
            if len(set(arguments)) < len(arguments):
                first.fail("a function's arguments need different names")
            name = next(filter(None, found.groups()))
            return Line(kind, name, arguments, first, tokens[split + 1 :])
    if re.match(r"\w+ [(] [tnk] \+ ", head):
        first.fail(MAPS)
    if re.search(r"' '|^d ?(\^ |2)", head):
        first.fail(SECOND_DERIVATIVE)
    first.fail("a line must begin with x' =, dx/dt =, x(0) =, or a name and =")


def _rows(text: str) -> Iterator[list[Token]]:
    limits.check_length(text)
    for number, line in enumerate(text.split("\n"), start=1):
        if not (written := COMMENT.split(line)[0]):
            continue
        *tokens, end = tokens_of(written, number)
        if tokens and tokens[-1].text in (",", ";", "."):  # as at the end of a sentence
            tokens.pop()
        check_line([*tokens, end])
        if tokens:
            yield [*tokens, end]


def _split_products(line: Line, words: Vocabulary) -> Iterator[Token]:
    """`axy` as `a`, `x` and `y`: a species, other letters in use, and at most one new letter."""
    variables = words.species | set(line.arguments)
    known: set[str] = set()
    for token, after in zip(line.body, [*line.body[1:], line.body[-1]], strict=True):
        name = token.text
        is_whole = name in words.whole or name in SPELLINGS or name in variables or "_" in name
        if token.kind != "name" or is_whole or _LETTER.fullmatch(name):
            yield token
            continue
        known = known or variables | set(filter(_LETTER.fullmatch, words.seen))
        ways = [way for way in _splittings(name, known) if variables & set(way)]
        way = min(ways, key=lambda way: (len(set(way) - known), len(way)), default=[name])
        is_syntax = name in KEYWORDS or (name in JUMP_SPELLINGS and after.text == "(")
        if is_syntax and not words.whole.issuperset(way):
            way = [name]
        if len(way) > 1:
            words.guesses.remark(f"{name} is read as {' × '.join(way)}.")
        yield from (token._replace(text=part) for part in way)


def _splittings(name: str, known: set[str]) -> list[list[str]]:
    """Some ways to spell `name` with known names and up to one new letter."""
    ways: list[list[list[str]]] = [[[]], *([] for _ in name)]
    for start in range(len(name)):
        if not ways[start]:
            continue
        for end in range(start + 1, len(name) + 1):
            part = name[start:end]
            if part in known or _LETTER.fullmatch(part):
                longer = ([*way, part] for way in ways[start][:_MOST_SPLITTINGS])
                ways[end] += (way for way in longer if sum(p not in known for p in way) <= 1)
    return ways[-1]
