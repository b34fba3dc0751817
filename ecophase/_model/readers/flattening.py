"""A paper's text in one spelling, whether it is LaTeX, Markdown, Unicode or ASCII.

`\\frac{\\alpha_{1}}{2}` becomes `(α_(1))/(2)`, and `day⁻¹` becomes `day^(-1)`. The result is only
searched, for sentences, values and notations. Equations are parsed from the source.
"""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from ecophase._model.expressions.names import GREEK
from .tokens import Token, plain_character

#: Stand for `\quad`, and for `\dot` before its letter.
QUAD, DOT = "\u2003", "˙"

_GROUP = r"\{(?:[^{}]|\{[^{}]{0,200}\}){0,200}+\}"
_PIECE = re.compile(
    r"(?P<percent>\\%|(?<=[0-9])%(?=[,.;)]| *$| (?:and|of|per)\b))|(?P<comment>(?:[%#]|//).*)"
    r"|(?P<layout>\\(?:documentclass|usepackage|includegraphics|label|(?:eq|c|auto)?ref|cite[a-z]*"
    r"|[hv]space|tag|cline|cmidrule|(?:sub){0,2}section|paragraph|title|author|date|url)\*?"
    rf"(?:\[[^\]\n]{{0,80}}\]|\([lr]{{1,2}}\)){{0,2}} ?{_GROUP}"
    r"|\\(?:(?:re)?newcommand|def|setlength|DeclareMathOperator)\b.*|\\maketitle\b)"
    r"|(?P<table>\\begin ?\{(?:tabular[x*y]?|longtable)\}(?:\[\w\])?"
    rf"(?: ?{_GROUP}){{0,2}})"
    r"|(?P<frame>\\(?:begin|end)\s*\{(?P<environment>[A-Za-z]*)\*?\}(?:\[[!htbpH]{1,5}\])?)"
    r"|(?P<row>\\\\\*?(?:\[[^\]\n]{0,12}\])?|\\tabularnewline\b)|(?P<edge>\$\$?|\\[\[\]()])"
    r"|(?P<columns>\\multi(?:column|row)\{(?P<count>[0-9]{1,2})\}" + _GROUP + ")"
    r"|(?P<accent>\\(?:wide)?(?P<mark>bar|overline|hat|tilde) ?(?P<brace>\{)?"
    r"(?P<letter>\\[A-Za-z]+|[A-Za-z])(?(brace)\}))"
    r"|(?P<command>\\(?:[A-Za-z]+|.))|(?P<tag> ?<su[bp]>|</su[bp]>|</?(?:i|b|em)>)"
    r"|(?P<comma>(?<=\b0)\{,\}|(?<=[0-9])\{,\}(?![0-9]{3}\b))"
    r"|(?P<decimal>(?<=[0-9])·(?=[0-9])(?!10))|(?P<aside>—(?=[a-z]{3}|a ))"
    r"|(?P<word>[A-Za-z]+|[0-9]+)|(?P<dash>(?<=[0-9$}])--(?=[0-9$]))|(?P<blank>[^\S\n\t]+|~)|(?s:.)",
    re.MULTILINE,
)
_TEXTS = re.compile(
    r"document|subequations|abstract|table|figure|cent(er|re)|itemize|enumerate|description|quote"
    r"|minipage|threeparttable|tablenotes|small|theorem|lemma|proof|remark|definition|example"
)
_INNER = re.compile("cases|array|ed$|matrix|split")
_DROPPED = re.compile(
    r"left|right|middle|[bB]igg?[lrm]?|(display|text|script)style|no(number|tag|indent)|limits|rm"
    r"|it|bf|hline|(top|mid|bottom)rule|centering|item|small|footnotesize|caption|emph|bm|num|!"
    r"|boldsymbol|math(bf|cal|bb|scr|normal|it)|ensuremath|addlinespace|end(first)?head|par"
)
_UPRIGHT = re.compile(r"text(rm|it|bf|sf|normal)?|math(rm|sf)|operatorname|mbox")
_COMMANDS = {
    **GREEK,
    **{f"var{name}": letter for name, letter in GREEK.items()},
    **dict.fromkeys([",", ";", ":", " ", "thinspace"], " "),
    **dict.fromkeys(["quad", "qquad"], QUAD),
    **dict.fromkeys(["cdot", "times", "cdotp"], "*"),
    **dict.fromkeys(["equiv", "coloneqq", "triangleq"], "="),
    **dict.fromkeys(["le", "leq", "leqslant"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **dict.fromkeys(["ne", "neq", "not"], "!="),
    **dict.fromkeys(["approx", "simeq"], "≈"),
    **dict.fromkeys(["ast", "star", "circledast"], "∗"),
    **dict.fromkeys(["triangle", "bigtriangleup", "vartriangle", "laplacian"], "Δ"),
    **dict.fromkeys(["nabla", "bigtriangledown", "grad"], "∇"),
    **dict.fromkeys(["dots", "ldots", "cdots"], "…"),
    **{"partial": "∂", "dd": "d", "diff": "d", "ell": "l", "dot": DOT, "prime": "'", "over": "/"},
    **{"sum": "∑", "int": "∫", "iint": "∫", "in": "∈", "pm": "±", "sim": "∼", "circ": "°"},
    **{"{": "(", "}": ")", "lt": "<", "gt": ">", "max": "max", "min": "min", "&": "and"},
}
#: What opens and closes each argument.
_ARGUMENTS = {
    **{f"{size}frac": ("(", ")/", "(", ")") for size in ("", "d", "t", "c", "nice", "s")},
    **dict.fromkeys(["dv", "odv"], ("(d", ")/", "(d", ")")),
    "pdv": ("(∂", ")/", "(∂", ")"),
    **dict.fromkeys(["SI", "qty"], ("", "", "unit", "")),
    **dict.fromkeys(["si", "unit"], ("unit", "")),
    **dict.fromkeys(["SIrange", "qtyrange"], ("", "–", "", "", "unit", "")),
    "numrange": ("", "–", "", ""),
}  # fmt: skip
#: A raised point between digits may be a decimal mark, which is as doubtful as a comma.
_MARKS = {"percent": "%", "row": "\n", "dash": "–", "blank": " ", "decimal": ",", "aside": " ; "}
_MARKS |= {"comma": "."}
#: Characters that say more than those which the parser takes for them.
_KEPT = {"∂": "∂", "–": "–", "∗": "∗", "⋆": "∗", "△": "Δ", "▽": "∇", "≈": "≈", "∈": "∈", "…": "…"}
_KEPT |= {"[": "[", "]": "]", "≃": "≈", "\u2003": " "}


class Span(NamedTuple):
    """Marked mathematics, by its place in the source."""

    begin: int
    end: int
    is_display: bool


@dataclass
class FlatText:
    source: str
    text: str = ""
    #: For each character: its place in the source, the index of its span or -1, and whether it is
    #: set as text.
    begins: list[int] = field(default_factory=list)
    ends: list[int] = field(default_factory=list)
    zones: list[int] = field(default_factory=list)
    upright: list[bool] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    #: The insides of LaTeX's tables, which have become lines of cells between tabs.
    tables: list[range] = field(default_factory=list)
    #: In the source, the commands that only lay out the page.
    layout: list[range] = field(default_factory=list)
    is_marked: bool = False
    line_starts: list[int] = field(default_factory=list)

    def place(self, at: int) -> Token:
        offset = self.begins[min(at, len(self.begins) - 1)]
        line = bisect_right(self.line_starts, offset)
        return Token(None, "", line, offset - self.line_starts[line - 1] + 1)

    def in_source(self, begin: int, end: int) -> range:
        """The source of a stretch, with the commands and braces at its ends."""
        first = self.ends[begin - 1] if begin else 0
        return range(first, self.begins[end] if end < len(self.text) else len(self.source))

    def quoted(self, begin: int, end: int) -> str:
        text = re.sub(r"_\((\w+)\)", r"_\1", " ".join(self.text[begin:end].split())).strip(" ,.;")
        return f"“{text[:57]}…”" if len(text) > 58 else f"“{text}”"


def pattern(text: str) -> re.Pattern[str]:
    """A pattern for flat text. `~` stands for a blank that may be missing."""
    return re.compile(text.replace("~", " ?"))


def flatten(source: str) -> FlatText:
    return _Flattener(source).finish()


class _Flattener:
    def __init__(self, source: str) -> None:
        starts = [0, *(found.end() for found in re.finditer("\n", source))]
        self._flat = FlatText(source, line_starts=starts)
        self._out: list[str] = []
        self._commands = set(re.findall(r"\\([A-Za-z]+)", source))
        #: For each open brace: what closes it, the arguments that follow, and the font outside.
        self._braces: list[tuple[str, tuple[str, ...], str]] = []
        self._awaited: tuple[str, ...] = ()
        self._font = self._height = ""
        #: How many environments and delimiters are open, and where the table began.
        self._depth, self._table, self._is_delimited = 0, -1, False

    def finish(self) -> FlatText:
        for piece in _PIECE.finditer(self._flat.source):
            self._add(piece)
        self._set_height("", len(self._flat.source))
        self._flat.text = "".join(self._out)
        return self._flat

    def _put(self, text: str, begin: int, end: int) -> None:
        flat = self._flat
        if self._font == "hidden" or (text == " " and self._out[-1:] == [" "]):
            return
        self._out += text
        flat.begins += [begin] * len(text)
        flat.ends += [end] * len(text)
        flat.zones += [len(flat.spans) - 1 if self._depth else -1] * len(text)
        flat.upright += [self._font == "upright" or not self._depth] * len(text)

    def _set_height(self, height: str, at: int) -> None:
        """Brackets a run of raised characters, and marks one of lowered letters."""
        if height != self._height and "<super>" in (height, self._height):
            self._put("^(" if height == "<super>" else ")", at, at)
        self._height = height

    def _add(self, piece: re.Match[str]) -> None:
        kind, text, (begin, end) = piece.lastgroup, piece[0], piece.span()
        if kind is None and not text.isascii() and text not in _KEPT:
            plain, height = plain_character(text)
            plain = plain if len(plain) < 5 and not re.search("[\u0300-\u036f]", plain) else text
            is_lowered = height == "<sub>" != self._height and plain.isalpha()
            self._set_height(height, begin)
            plain = f"({plain})" if height == "<fraction>" else f"_{plain}" if is_lowered else plain
            return self._put(plain, begin, end)
        self._set_height("", begin)
        awaited, self._awaited = self._awaited, self._awaited if kind == "blank" else ()
        if text == "{":
            return self._open_brace(awaited, begin)
        if text == "}":
            return self._close_brace(begin)
        if awaited[:1] in (("(",), ("(d",)) and awaited[2:] and kind != "blank":
            self._put("\\", begin, begin)  # a fraction with no braces is left to the parser
        self._put(self._text_for(piece), begin, end)
        return None

    def _text_for(self, piece: re.Match[str]) -> str:
        kind, text, in_table = piece.lastgroup, piece[0], self._table >= 0
        if kind in ("edge", "frame", "table"):
            return self._delimiter(piece)
        if kind == "layout":
            self._flat.layout.append(range(*piece.span()))
        if kind == "command":
            return self._command(text[1:])
        if kind == "accent":
            letter = _COMMANDS.get(piece["letter"][1:], piece["letter"])
            return f"{letter}_{piece['mark'].replace('overline', 'bar')}"
        if kind == "columns":
            self._awaited = ("", "\t" * (int(piece["count"]) - 1) if "column" in text else "")
        if kind == "tag":
            return {"<sub>": "_(", "<sup>": "^("}.get(text.strip(), ")" if "su" in text else "")
        if kind == "word":
            return GREEK.get(text, text)
        if kind:
            return _MARKS.get(kind, "")
        if text in "^_":
            self._awaited = ("(", ")")
        if text == "&":
            return "\t" if in_table else " "
        return " " if text in "\t\n" and in_table else _KEPT.get(text, text)

    def _command(self, word: str) -> str:
        if _UPRIGHT.fullmatch(word):
            self._awaited = ("upright", "")
        elif word in _ARGUMENTS:
            self._awaited = _ARGUMENTS[word]
        elif word.startswith("var") and word[3:] in self._commands and word[3:] in GREEK:
            return f"{GREEK[word[3:]]}_var"
        elif not _DROPPED.fullmatch(word):
            return _COMMANDS.get(word, f"\\{word} ")
        return ""

    def _open_brace(self, awaited: tuple[str, ...], at: int) -> None:
        opening, closing, *further = awaited or ("", "") if self._commands else ("(", ")")
        self._braces.append((closing, tuple(further), self._font))
        if opening in ("upright", "unit") and self._font != "hidden":
            self._font = "upright"
            self._put(" units" if opening == "unit" else "", at, at + 1)
            self._font = "hidden" if opening == "unit" else "upright"
        else:
            self._put(opening, at, at + 1)

    def _close_brace(self, at: int) -> None:
        if self._braces:
            closing, self._awaited, self._font = self._braces.pop()
            self._put(closing, at, at + 1)

    def _delimiter(self, piece: re.Match[str]) -> str:
        flat, text, name = self._flat, piece[0], piece["environment"] or ""
        is_begin = text.startswith(r"\begin")
        if piece.lastgroup == "table" and not self._depth:
            self._table, flat.is_marked = len(self._out), True
            return "\n"
        if self._table >= 0 and re.match("tabular|longtable", name):
            flat.tables.append(range(self._table, len(self._out)))
            self._table = -1
            return "\n"
        if _TEXTS.fullmatch(name) and not self._depth:
            flat.layout.append(range(*piece.span()))
            return ""
        if piece.lastgroup == "edge":
            is_begin = self._is_delimited = not self._is_delimited
        is_display = text not in ("$", r"\(", r"\)")
        flat.is_marked |= is_begin and (not _INNER.search(name) or name == "eqnarray")
        if is_begin and not self._depth:
            flat.spans.append(Span(piece.start(), len(flat.source), is_display))
        elif is_begin:
            flat.spans[-1] = flat.spans[-1]._replace(is_display=True)
        elif self._depth == 1:
            flat.spans[-1] = flat.spans[-1]._replace(end=piece.end())
        self._depth = max(self._depth + (1 if is_begin else -1), 0)
        return "\n" if is_display else ""
