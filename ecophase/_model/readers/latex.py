"""LaTeX, turned into the tokens of textbook equations. Each keeps its place in the source."""

import re
from collections.abc import Iterable

from ecophase._model.expressions.names import GREEK
from . import limits
from .guesses import Guesses
from .layout import latex_tokens, rows_of
from .mending import LatinPairs, lag_subscript, subscripted
from .prose import equations_in
from .statements import ParsedText
from .textbook import parse_rows
from .tokens import Cursor, Token, tokens_of
from .vocabulary import INTEGRALS, JUMP_SPELLINGS, SECOND_DERIVATIVE, SPELLINGS

_SYMBOLS = {
    **dict.fromkeys(["cdot", "times", "ast", "cdotp"], "*"),
    **dict.fromkeys(["{", "lbrace", "lbrack", "lparen"], "("),
    **dict.fromkeys(["}", "rbrace", "rbrack", "rparen"], ")"),
    **dict.fromkeys(["le", "leq", "leqslant"], "<="),
    **dict.fromkeys(["ge", "geq", "geqslant"], ">="),
    **dict.fromkeys(["equiv", "coloneqq", "triangleq"], "="),
    **dict.fromkeys(["vert", "lvert", "rvert", "mid"], "|"),
    **{"div": "/", "lt": "<", "gt": ">", "ne": "!=", "neq": "!=", "prime": "'"},
}
_LETTERS = {name: name for name in GREEK} | {
    **{f"var{name}": name for name in ("epsilon", "theta", "phi", "rho", "sigma", "kappa")},
    **{"ell": "l", "partial": "d", "dd": "d", "diff": "d"},
}
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
_UPRIGHT = ("mathrm", "text", "textrm", "mathit", "textit", "operatorname", "mathsf", "mbox")
_STYLES = ("mathbf", "boldsymbol", "bm", "mathcal", "mathbb", "mathscr", "textbf", "mathnormal")
_ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "tilde": "tilde"}
_SYSTEMS = re.compile(
    r"equation|subequations|displaymath|math|(fl)?align(ed)?(at)?|gather(ed)?|split|multline"
    r"|eqnarray|[dr]?cases|numcases|array|matrix|document"
)
_FANCY = re.compile(r"\\math(cal|bb|scr) *\{? *[A-Z]|\\[A-Za-z]+")
_TIMES = ("t", "tau", "T", "s")
_CONDITION_WORDS = ("if", "for", "when", "otherwise", "else", "elsewhere", "where", "with")


def read_latex(text: str, declared: Iterable[str], guesses: Guesses) -> ParsedText:
    with equations_in(text, declared := set(declared), guesses) as (equations, stated):
        pairs = LatinPairs(equations, declared, guesses)
        parts = [part for token in latex_tokens(equations) for part in pairs.split(token)]
        reader = _LatexReader(parts, set(re.findall(r"\\[A-Za-z]+", text)))
        for letter in set(re.findall(r"\\math(?:cal|bb|scr) *\{? *([A-Z])", equations)):
            if letter in _FANCY.sub("", equations):
                guesses.remark(f"{letter} is read as one name in every font.")
        rows = list(rows_of(reader.sequence(0, "")))
        return parse_rows(rows, declared, reader.whole, stated, typeset=True)


class _LatexReader(Cursor):
    def __init__(self, tokens: list[Token], commands: set[str]) -> None:
        super().__init__(tokens)
        #: Names that were written as one, by a subscript or an upright font.
        self.whole: set[str] = set()
        self._commands = commands

    def sequence(self, depth: int, closing: str) -> list[Token]:
        """The tokens up to the `closing` brace or the end of an environment, which stays."""
        limits.check_nesting(depth, self.next)
        out: list[Token] = []
        while self.next.kind != "end" and self.next.text != closing:
            if closing == "end" and self.next.text.startswith(r"\end"):
                break
            self._element(out, depth, closing)
        return out

    def _element(self, out: list[Token], depth: int, closing: str) -> None:
        token = self.advance()
        if token.kind in ("row", "stop", "line"):
            if depth == 0 or (closing == "end" and token.kind == "row"):
                out.append(token)
        elif token.kind == "frame":
            self._frame(token, out, depth)
        elif token.text == r"\over" and closing == "}":
            out[:] = self._fraction(token, [], out, self.sequence(depth + 1, "}"))
        elif token.kind == "command":
            self._command(token, out, depth)
        elif token.text == "{":
            inside = self._group(token, depth)
            out += inside if len(inside) == 1 else _factor(out, _bracketed(token, inside))
        elif token.text == "_":
            self._subscript(token, out, depth)
        elif token.text == "^":
            self._superscript(token, out, depth)
        elif token.text == "&":
            if closing == "end":
                out.append(token._replace(kind="column"))
            self.tokens[self.position] = self.next._replace(gap=2)
        elif token.text == "}":
            token.fail("this brace closes nothing")
        elif token.kind == "number":
            is_factor = bool(out) and out[-1].text == ")" and token.gap < 2
            out += [*token.symbols("*"), token] if is_factor else [token]
        else:
            plain = tokens_of(token.text.replace(":=", "="), token.line)[:-1]
            out += [part._replace(column=token.column, gap=token.gap) for part in plain]

    def _group(self, opening: Token, depth: int) -> list[Token]:
        inside = self.sequence(depth + 1, "}")
        self.close(opening, "}")
        return inside

    def _argument(self, depth: int, digits: bool = False) -> list[Token]:
        """A group or, as in TeX, one character. With `digits`, a whole run of those."""
        while self.next.kind == "line":
            self.advance()
        token = self.next
        limits.check_nesting(depth, token)
        if token.text == "{":
            return self._group(self.advance(), depth)
        if token.kind in ("name", "number"):
            run = re.match("[0-9]+", token.text) if digits else None
            cut = run.end() if run else 1
            first, rest = token.text[:cut], token.text[cut:]
            if rest:
                self.tokens[self.position] = token._replace(text=rest, gap=0)
                return [token._replace(text=first)]
        elif token.kind != "command" and token.text not in ("*", "+") and token.text.isascii():
            self.expected("a letter, a digit or '{'")
        out: list[Token] = []
        self._element(out, depth + 1, "")
        return out

    def _subscript(self, token: Token, out: list[Token], depth: int) -> None:
        inside = "".join(t.text for t in self._argument(depth, True) if t.text not in "(),")
        self._attach(token, out, lag_subscript(inside, token))

    def _attach(self, token: Token, out: list[Token], subscript: str) -> None:
        # In x^2_1 and in x'_1 the subscript belongs to x.
        k = next((k for k in (-1, -2, -5) if len(out) >= -k and out[k].kind == "name"), 0)
        is_behind = k == -1 or (k < 0 and out[k + 1].text in ("'", "^"))
        if not is_behind or not re.fullmatch(r"\w+", subscript, re.ASCII):
            token.fail("a subscript must follow a letter, and hold only letters and digits")
        at = len(out) + k
        if out[at].text == "log":
            if subscript not in ("10", "e"):
                token.fail("write a logarithm to another base as log(x)/log(b)")
            out[at] = out[at]._replace(text="log" + subscript.strip("e"))
        else:
            out[at : at + 1] = subscripted(out[at], subscript, self.whole)

    def _superscript(self, token: Token, out: list[Token], depth: int) -> None:
        inside = self._argument(depth)
        texts = [part.text for part in inside]
        if texts == ["*"]:
            self._attach(token, out, "star")
        elif re.fullmatch(r"\([0-9]\)|max|min", "".join(texts)) and out and out[-1].kind == "name":
            self._attach(token, out, "".join(texts).strip("()"))
        elif texts == ["'"]:
            out += inside
        else:
            out += [token._replace(kind=None), *_bracketed(token, inside)]

    def _command(self, token: Token, out: list[Token], depth: int) -> None:
        word = token.text[1:]
        if word == "{" and self.next.text.startswith(r"\begin"):
            return
        if word in _SYMBOLS:
            out.append(token._replace(kind=None, text=_SYMBOLS[word]))
        elif word == "partial" and self.take("_"):
            by, variable = self._argument(depth), self._argument(depth)
            d = _name(token, "d")
            out += self._fraction(token, out, [d, *variable], [d, *by])
        elif word in ("underbrace", "overbrace"):
            out += _factor(out, _bracketed(token, self._argument(depth)))
            if self.take("_", "^"):
                self._skip_label()
        elif word.startswith("var") and f"\\{word[3:]}" in self._commands and word in _LETTERS:
            out += subscripted(_name(token, word[3:]), "var", self.whole)
        elif word in _LETTERS:
            out.append(token._replace(kind="name", text=_LETTERS[word]))
        elif word in _FRACTIONS:
            out += self._fraction(token, out, self._argument(depth), self._argument(depth))
        elif word in ("dv", "odv"):
            sides = ([_name(token, "d"), *self._argument(depth)] for _ in "xt")
            out += self._fraction(token, out, *sides)
        elif word == "sqrt":
            out += self._root(token, out, depth)
        elif word in ("dot", "ddot"):
            out += [*self._argument(depth), *token.symbols("'") * (len(word) - 2)]
        elif word in _ACCENTS:
            out += self._argument(depth)
            self._attach(token, out, _ACCENTS[word])
        elif word in _STYLES:
            out += self._argument(depth)
        elif word in _UPRIGHT:
            self._upright(token, out, depth)
        elif word in SPELLINGS or word in JUMP_SPELLINGS:
            self._function(_name(token, word), out, depth)
        elif word == "int":
            token.fail(f"{INTEGRALS} not supported")
        else:
            token.fail(f"{token.text[:40]} is not understood; write this part as plain text")

    def _fraction(
        self, token: Token, out: list[Token], above: list[Token], below: list[Token]
    ) -> list[Token]:
        top, bottom = ("".join(part.text for part in side) for side in (above, below))
        if top.startswith("d") and bottom.removeprefix("d") in _TIMES and bottom[0] == "d":
            return [*above, *token.symbols("/"), _name(token, "d"), _name(token, bottom[1:])]
        if top.startswith("d^") and bottom.startswith("d"):
            token.fail(SECOND_DERIVATIVE)
        if out and out[-1].text.isdigit() and (top + bottom).isdigit():
            token.fail("put + or \\cdot between a whole number and a fraction")
        sides = [*_bracketed(token, above), *token.symbols("/"), *_bracketed(token, below)]
        return _factor(out, _bracketed(token, sides))

    def _root(self, token: Token, out: list[Token], depth: int) -> list[Token]:
        if not self.take("["):
            return [_name(token, "sqrt"), *_bracketed(token, self._argument(depth))]
        degree = self.sequence(depth + 1, "]")
        self.close(token, "]")
        one = token._replace(kind="number", text="1")
        exponent = _bracketed(token, [one, *token.symbols("/"), *_bracketed(token, degree)])
        base = _bracketed(token, self._argument(depth))
        return _factor(out, _bracketed(token, [*base, *token.symbols("^"), *exponent]))

    def _upright(self, token: Token, out: list[Token], depth: int) -> None:
        inside = [part for part in self._argument(depth) if part.kind != "stop"]
        if [part.text for part in inside[:1] + inside[-1:]] == ["(", ")"] and token.gap:
            return None  # a label
        word = inside[0].text if len(inside) == 1 else ""
        if word in SPELLINGS and word not in ("max", "min"):
            return self._function(inside[0], out, depth)
        is_name = len(word) > 1 and word not in (*JUMP_SPELLINGS, *_CONDITION_WORDS, "max", "min")
        if is_name and word.isalpha() and not re.fullmatch("d[A-Za-z]", word):
            self.whole.add(word)
        out += inside

    def _function(self, name: Token, out: list[Token], depth: int) -> None:
        """A function's call. With no bracket, as in `\\ln x`, it takes the next symbol or group."""
        call: list[Token] = [name]
        if self.next.text == "_":
            self._element(call, depth + 1, "")
        power = self._argument(depth) if self.take("^") else []
        if [part.text for part in power][:1] == ["-"]:
            name.fail("write an inverse function by its name, as in atan(x)")
        if self.next.text in ("(", "[", r"\{") or name.text in ("max", "min"):
            inside, level = list[Token](), 0
            while power and self.next.kind != "end" and (not inside or level > 0):
                size = len(inside)
                self._element(inside, depth + 1, "")
                level += sum((t.text == "(") - (t.text == ")") for t in inside[size:])
            call += inside
        else:
            inside = self._argument(depth + 1, True)
            while self.next.text in ("_", "^"):
                self._element(inside, depth + 1, "")
            if self.next.kind in ("name", "number") or self.next.text[1:] in _LETTERS:
                name.fail(f"put brackets around what {name.text} applies to")
            call += _bracketed(name, inside)
        out += [*call, *name.symbols("^"), *_bracketed(name, power)] if power else call

    def _frame(self, token: Token, out: list[Token], depth: int) -> None:
        name, is_begin = token.text.partition("{")[2].rstrip("*}"), token.text.startswith(r"\begin")
        if not _SYSTEMS.fullmatch(name):
            token.fail(f"{name} is not understood; write one equation to a line")
        if is_begin and re.search("array$|at$|numcases", name) and name != "eqnarray":
            while self.next.kind != "end" and self.advance().text != "}":
                pass  # the format of its columns
        last = next((t for t in reversed(out[-9:]) if t.kind != "line"), None)
        is_inside = last and last.kind not in ("row", "stop") and last.text not in (":", ",")
        if is_begin and is_inside and re.search("cases|array", name):
            out += _factor(out, self._cases(token, depth))
        else:
            out.append(token._replace(kind="stop"))

    def _skip_label(self) -> None:
        level = 0
        while (token := self.advance()).kind != "end":
            level += (token.text == "{") - (token.text == "}")
            if level <= 0 and token.kind != "command":
                break

    def _cases(self, token: Token, depth: int) -> list[Token]:
        """Rows of a value and its condition. The last row holds wherever no other does."""
        rows: list[list[list[Token]]] = [[[]]]
        for part in self.sequence(depth + 1, "end"):
            if part.kind == "row":
                rows.append([[]])
            elif part.kind == "column" or (part.text in _CONDITION_WORDS and len(rows[-1]) == 1):
                rows[-1].append([])
            elif part.text not in _CONDITION_WORDS:
                rows[-1][-1].append(part)
        self.advance()
        cases = [[_trimmed(cell) for cell in row if _trimmed(cell)] for row in rows]
        *earlier, last = [row for row in cases if row] or [[[]]]
        if not earlier or any(len(row) != 2 for row in earlier):
            token.fail("each case needs a value, then & and its condition")
        result = last[0]
        for value, condition in reversed(earlier):
            comma = token.symbols(",")
            inside = [*condition, *comma, *value, *comma, *result]
            result = [_name(token, "if"), *_bracketed(token, inside)]
        return result


def _trimmed(cell: list[Token]) -> list[Token]:
    cell = cell[:-1] if cell and cell[-1].text in (",", ".", ";") else cell
    return [t._replace(text="==") if t.text == "=" else t for t in cell]


def _name(place: Token, text: str) -> Token:
    return place._replace(kind="name", text=text)


def _bracketed(place: Token, inside: list[Token]) -> list[Token]:
    return [*place.symbols("("), *inside, *place.symbols(")")]


def _factor(before: list[Token], tokens: list[Token]) -> list[Token]:
    """A fraction or a group after a letter is a factor, and not a function's argument."""
    is_product = bool(before) and before[-1].ends_operand and before[-1].text not in SPELLINGS
    return [*tokens[0].symbols("*"), *tokens] if is_product else tokens
