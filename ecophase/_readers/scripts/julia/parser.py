"""Julia's syntax, with the macros that models are written with."""

import re
from typing import ClassVar

from ...._errors import TextError
from ...._expressions import COMPARISONS
from ...sources import Source
from ...tokens import Token
from ..parsing import (
    ARROW,
    ASSIGN,
    CHOICE,
    COMPARE,
    DOTTED,
    NUMBER,
    PIPE,
    POWER,
    PRODUCT,
    SPECIAL,
    SUM,
    USUAL,
    Operators,
    Parser,
    bracketed,
    broken,
    chained,
    tokens_in,
)
from ..syntax import Syntax, block, call, defined, function, listed, named, operator

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<cell>\f)|(?P<skip>[^\S\n\f]+|#=[^\0]*?(=#|\Z)|#.*|julia> "
    r"|\b(Base|Threads|Parameters)\.(?=@)|\b(const|mutable) |(?<=[0-9])f0\b)"
    rf"|{NUMBER.replace('[0-9]+(', '[0-9][0-9_]*(', 1)}"
    r"|(?P<name>[^\W\d][\w\u0300-\u036f′]*(!(?!=))?)|(?P<macro>@(\.|\w+))"
    r'''|(?P<text>"""[^\0]*?"""|"([^"\\\f]|\\.)*+"|(?<![\w)\]'])'[^'\n]')'''
    r"|\.\.\.|===?|!==|\.?[-+*/^<>=!]=|\.=|->|=>|//|::|<:|\|>|&&|\|\||\.[-+*/^<>&|]|\S"
)
_ALWAYS_OPEN = ("begin", "function", "do", "let", "quote")
_OPEN = ("if", "for", "while", "try", "struct", "module", "macro")
_INFIX_WORDS = ("for", "in", "if", "∈")
#: Macros that leave the meaning of what follows as it is, and those that only report.
_TRANSPARENT = frozenset(
    """@inbounds @fastmath @time @inline @simd @SVector @SMatrix @SArray @MVector
    @muladd @everywhere @threads @with_kw @with_kw_noshow @kwdef @gif @animate @show @testset
    @noinline @showprogress""".split()  # noqa: SIM905
)
_REPORTING = ("@info", "@warn", "@debug", "@assert", "@printf", "@test", "@save")
_SYMBOLIC = ("@parameters", "@variables", "@named", "@mtkmodel", "@mtkbuild", "@reaction_network")


def parse(source: Source) -> Syntax:
    tokens = tokens_in(_TOKEN, source)
    return _Parser(
        [t._replace(text=t.text.replace("_", "")) if t.kind == "number" else t for t in tokens]
    ).script()


class _Parser(Parser):
    operators: ClassVar[Operators] = (USUAL | DOTTED) | {
        **{f".{symbol}": (COMPARE, f".{symbol}") for symbol in COMPARISONS},
        **{f".{symbol}=": (ASSIGN, f".{symbol}") for symbol in "+-*/"},
        **{".=": (ASSIGN, ".="), "=>": (ARROW, "=>"), "->": (ARROW, "->"), "?": (CHOICE, "?")},
        **{"≤": (COMPARE, "<="), "≥": (COMPARE, ">="), "≠": (COMPARE, "!="), "|>": (PIPE, "|>")},
        **{
            "===": (COMPARE, "=="),
            "!==": (COMPARE, "!="),
            "~": (ARROW, "~"),
            "<:": (COMPARE, "<:"),
        },
        **{"&": (PRODUCT, "and"), "|": (SUM, "or"), ".&": (PRODUCT, ".and"), ".|": (SUM, ".or")},
        **{"//": (SPECIAL, "/"), "%": (PRODUCT, "%"), "÷": (PRODUCT, "÷"), "⋅": (PRODUCT, "⋅")},
    }
    flowing, spaced = "({", "["
    _is_choosing = False

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        around = zip(
            [self.tokens[-1], *self.tokens],
            self.tokens,
            [*self.tokens[1:], self.tokens[-1]],
            strict=False,
        )
        self.tokens = [
            token for before, token, after in around
            if token.kind != "blank" or {before.text, after.text}.isdisjoint(_INFIX_WORDS)
        ]  # fmt: skip

    def goes_on(self, symbol: str) -> bool:
        return symbol in self.operators or symbol == ","

    def nested(self, token: Token, last: Token, brackets: list[str]) -> list[str]:
        """Within a block, lines count again, whatever brackets are around it."""
        is_word = token.kind == "name" and last.text not in (".", ":")
        if is_word and (
            token.text in _ALWAYS_OPEN or (token.text in _OPEN and brackets[-1] in " b")
        ):
            brackets.append("b")
        elif token.text == "end" and brackets[-1] == "b":
            brackets.pop()
        return super().nested(token, last, brackets)

    def statement(self) -> Syntax:
        token = self.next
        if self.take("using", "import", "export", "abstract"):
            while self.next.text not in ("\n", ";", ""):
                self.advance()
            return block(token)
        if word := self.take("global", "local"):
            inner = self.statement()
            names = inner.parts[0] if inner.kind == "assign" else inner
            declared = Syntax(
                "declare", word, token, names.parts if names.kind == "list" else (names,)
            )
            return block(token, declared, *[inner] * (inner.kind == "assign"))
        node = self._several()
        if not (found := self.operator()) or found[0] != ASSIGN:
            return node
        self.advance()
        self.deeper()
        return self._assigned(node, found[1], self.statement())

    def _assigned(self, target: Syntax, manner: str, value: Syntax) -> Syntax:
        if target.kind == "call" and not manner:
            return self._function(target, value)
        if manner not in ("", ".="):
            value = operator(manner, target.place, target, value)
        return Syntax("assign", ".=" * (manner[:1] == "."), target.place, (target, value))

    def _several(self) -> Syntax:
        parts = [self.expression(ARROW)]
        is_tuple = self.next.text == ","
        while self.take(",") and self.next.text != "=":
            parts.append(self.expression(ARROW))
        return listed(parts[0].place, parts) if is_tuple else parts[0]

    def _function(self, head: Syntax, body: Syntax) -> Syntax:
        """An argument that is a tuple is unpacked by the body. A callable object has no name."""
        name, *heads = (
            head.parts
            if head.kind == "call"
            else (named("", head.place), *(head.parts if head.kind == "list" else [head]))
        )
        own, first = list[Syntax](), list[Syntax]()
        for k, part in enumerate(heads):
            if part.kind == "list":
                own.append(named(f"_{k}", part.place))
                first.append(Syntax("assign", "", part.place, (part, own[-1])))
            else:
                own.append(part)
        made = function(
            name.text if name.kind == "name" else "",
            head.place,
            own,
            block(body.place, *first, body),
        )
        return defined(name.text, made, "function") if name.text and name.kind == "name" else made

    def operator(self) -> tuple[int, str] | None:
        if self.next.text in ("in", "isa", "∈"):
            return COMPARE, self.next.text
        return None if self._is_choosing and self.next.text == ":" else super().operator()

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        if text == "->":
            self.advance()
            return self._function(
                listed(left.place, [*left.parts] if left.kind == "list" else [left]),
                self.expression(),
            )
        if text == "?":
            place, before, self._is_choosing = self.advance(), self._is_choosing, True
            try:
                chosen = self.expression(CHOICE)
            finally:
                self._is_choosing = before
            if not self.take(":"):
                self.expected("':'")
            return Syntax("if", "", place, (left, chosen, self.expression(CHOICE)))
        if level == ASSIGN:
            self.advance()
            return self._assigned(left, text, self.expression())
        if text in ("&&", "||"):  # as in `x < 0 && (x = 0)`, or `… && return`
            return operator(text, self.advance(), left, self.expression(level))
        node = super().infix(left, level, text)
        if text == "|>":
            return Syntax("call", "", node.place, node.parts[::-1])
        if text == "=>":
            return listed(node.place, [*node.parts])
        return chained(node) if text in COMPARISONS else node

    def prefixed(self) -> Syntax:
        place = self.next
        if self.take(".-"):
            return operator("neg", place, self.expression(POWER))
        return (
            call("sqrt", self.advance(), self.operand())
            if place.text == "√"
            else super().prefixed()
        )

    def atom(self) -> Syntax:
        token = self.next
        if token.kind == "macro":
            return self._macro()
        if token.kind == "name" and (keyword := getattr(self, f"_{token.text}_form", None)):
            return keyword()
        if word := self.take("break", "continue"):
            return Syntax(word, "", token)  # type: ignore[arg-type]
        if token.text == "[":
            return self._array()
        if self.take(":"):
            return Syntax("text", self.atom().text, token)
        if token.text == "::":
            return named("_", token)
        node = self._in_brackets() if token.text == "(" else super().atom()
        # A coefficient binds more tightly than `*` and `/`, as in 1/2x.
        is_glued = self.next.kind == "name" or (token.kind == "number" and self.next.text == "(")
        if is_glued and (token.kind == "number" or token.text == "(") and not self.next.gap:
            return operator("*", self.next, node, self.expression(POWER))
        return node

    def _in_brackets(self) -> Syntax:
        before, self._is_choosing = self._is_choosing, False
        try:
            rows = self.rows(opening := self.advance())
        finally:
            self._is_choosing = before
        parts, has_comma = (
            [p for row in rows for p in row],
            self.tokens[self.position - 2].text == ",",
        )
        if len(rows) > 1 and not rows[0]:
            return listed(opening, [_keyword(part) for part in parts], "named")
        if has_comma or any(len(row) != 1 for row in rows if row) or not parts:
            return listed(opening, parts)
        steps = [defined(p.text, p.parts[0]) if p.kind == "pair" else p for p in parts]
        return bracketed(steps[0]) if len(steps) == 1 else block(opening, *steps)

    def entry(self) -> Syntax:
        node = super().entry()
        if (
            node.kind == "assign" and node.parts[0].kind == "name" and not node.text
        ):  # as in a::Real = 1
            return Syntax("pair", node.parts[0].text, node.place, node.parts[1:])
        if self.next.text != "for":
            return node
        loops = self._loops(self.advance(), Syntax("yield", "", node.place, (node,)), True)
        return Syntax("comprehension", "vector", node.place, (loops,))

    def _loops(self, place: Token, body: Syntax | None, is_generator: bool = False) -> Syntax:
        heads: list[tuple[Syntax, Syntax]] = []
        while not heads or self.take(","):
            counter = self.operand()
            if not self.take("in", "=", "∈"):
                self.expected("'in'")
            heads.append((counter, self.expression(PIPE)))
        if is_generator and len(heads) > 1:
            place.fail("a comprehension over two ranges is not understood")
        if body and self.take("if"):
            body = Syntax("if", "", place, (self.expression(ARROW), body, block(place)))
        tree = body or self.body()
        for head in reversed(heads):
            tree = Syntax("for", "", place, (*head, tree))
        return tree

    def _array(self) -> Syntax:
        """Commas make a list, and blanks and semicolons join."""
        first, opening = self.position, self.advance()
        rows = [row for row in self.rows(opening) if row]
        depth, has_commas = 0, False
        for token in self.tokens[first : self.position]:
            depth += (token.text in "([{") - (token.text in ")]}")
            has_commas |= depth == 1 and token.text == "," and token.kind is None
        parts = [part for row in rows for part in row]
        if len(parts) == 1 and parts[0].kind == "comprehension":
            return parts[0]
        if has_commas or (len(parts) < 2 and self.tokens[self.position - 2].text != ";"):
            return listed(opening, parts, "vector")
        return call(
            "vcat", opening, *(call("hcat", opening, *r) if len(r) > 1 else r[0] for r in rows)
        )

    def suffixed(self, node: Syntax) -> Syntax | None:
        token = self.next
        if self.take("::", "where"):
            kind = self.expression(COMPARE) if token.text == "where" else self._type()
            return (
                node._replace(parts=(Syntax("text", kind.text, token),))
                if node.kind == "name"
                else node
            )
        if self.take("..."):
            return Syntax("spread", "*", token, (node,))
        if node.kind == "call" and self.take("do"):
            head = listed(token, []) if self.next.text == "\n" else self._several()
            return node._replace(
                parts=(node.parts[0], self._function(head, self.body()), *node.parts[1:])
            )
        if token.gap:
            return None
        if token.kind == "text" or token.text == "{":  # as in L"…", and a type's parameters
            return self.atom() if token.kind == "text" else (self.entries(self.advance()), node)[1]
        if self.take("'"):
            return operator("'", token, node)
        if node.text in ("SA", "Float64", "Float32", "Any", "Real") and token.text == "[":
            return self._array()
        is_dotted = token.text == "." and self.peek().text == "("
        if self.take(".") and not is_dotted:
            return self.field(node)
        if self.next.text != "(":
            return super().suffixed(node)
        before, self._is_choosing = self._is_choosing, False
        first, *rest = self.rows(self.advance())
        self._is_choosing = before
        keywords = [_keyword(part) for row in rest for part in row]
        marker = [Syntax("spread", "none", token, (named("", token),))] * bool(rest)
        return Syntax("call", "." * is_dotted, node.place, (node, *first, *marker, *keywords))

    def _type(self) -> Syntax:
        kind = self.atom()
        while not self.next.gap and self.next.text in ("{", "."):
            kind = self.field(kind) if self.take(".") else (self.entries(self.advance()), kind)[1]
        return kind

    def _if_form(self) -> Syntax:
        return self.conditional()

    def _begin_form(self) -> Syntax:
        self.advance()
        return self.body()

    def _module_form(self) -> Syntax:
        self.advance()
        self.advance()
        return self.body()

    def _let_form(self) -> Syntax:
        place, heads = self.advance(), []
        while self.next.kind == "name":
            head = self.entry()
            heads.append(defined(head.text, head.parts[0], "let") if head.kind == "pair" else head)
            self.take(",")
        return Syntax("block", "let", place, (*heads, self.body()))

    def _for_form(self) -> Syntax:
        return self._loops(self.advance(), None)

    def _while_form(self) -> Syntax:
        return Syntax("while", "", self.advance(), (self.heading(), self.body()))

    def _try_form(self) -> Syntax:
        place, body = self.advance(), self.block(("catch", "finally", "end"))
        handler = self.block(("finally", "end")) if self.take("catch") else block(place)
        self.take("finally")
        return block(place, Syntax("try", "", place, (body, handler)), self.body())

    def _return_form(self) -> Syntax:
        place, is_bare = self.advance(), self.next.text in ("\n", ";", "", "end", ")")
        return Syntax("return", "", place, () if is_bare else (self.statement(),))

    def _function_form(self) -> Syntax:
        self.advance()
        head = self.heading(POWER)
        body = self.body()
        return head if head.kind == "broken" else self._function(head, body)

    def _struct_form(self) -> Syntax:
        place, name = self.advance(), self.next
        self.heading()
        return defined(
            name.text, Syntax("class", name.text, place, (listed(place, []), self.body()))
        )

    def _macro(self) -> Syntax:
        first, macro = self.position, self.advance()
        if macro.text.startswith("@ode_def"):
            return self._ode_def(macro)
        parts = self.entries(self.advance()) if self.next.text == "(" and not self.next.gap else []
        parts = [defined(p.text, p.parts[0]) if p.kind == "pair" else p for p in parts]
        is_open = not parts
        while is_open and self.next.text not in ("\n", ";", ",", ")", "]", "", "end"):
            parts.append(
                self.statement()
                if self.tokens[first - 1].text not in ("(", ",", "[")
                else self.expression()
            )
        last = parts[-1] if parts else block(macro)
        if macro.text in ("@.", "@__dot__"):
            return _dotted(last)
        if macro.text in ("@view", "@views"):
            return _viewed(last)
        if macro.text == "@bind" and len(parts) == 2:  # a control of Pluto's, at its default
            given = [part.parts[0] for part in last.parts if part[:2] == ("pair", "default")]
            return defined(parts[0].text, given[0] if given else last)
        if macro.text == "@unpack" and last.kind == "assign":
            names = last.parts[0].parts if last.parts[0].kind == "list" else last.parts[:1]
            return last._replace(
                parts=(listed(macro, [*map(_keyword, names)], "named"), last.parts[1])
            )
        if macro.text in _TRANSPARENT or macro.text in _REPORTING:
            return last if macro.text in _TRANSPARENT else block(macro)
        cause = f"the macro {macro.text[:40]} is not understood"
        cause = (
            "ModelingToolkit's and Catalyst's equations are not supported"
            if macro.text in _SYMBOLIC
            else cause
        )
        node = broken(
            TextError(macro.line, macro.column, cause), self.tokens[first : self.position]
        )
        plain = [part for part in parts if part.kind == "name"]
        return node._replace(parts=(*node.parts, *plain))

    def _ode_def(self, macro: Token) -> Syntax:
        """Its block holds lines such as `dx = a*x`, and its parameters follow."""
        name = "" if self.next.text == "begin" else self.advance().text
        lines, names = self.atom().parts, list[Syntax]()
        while self.next.kind == "name":
            names.append(super().atom())
        if not lines or not all(
            s.kind == "assign" and re.fullmatch("d.+", s.parts[0].text) for s in lines
        ):
            macro.fail("each line of @ode_def must be a rate, as in dx = a*x")
        species = [named(line.parts[0].text[1:], line.place) for line in lines]
        heads = [
            listed(macro, species),
            listed(macro, names) if names else named("_", macro),
            named("t", macro),
        ]
        rates = listed(macro, [line.parts[1] for line in lines], "vector")
        return self._function(listed(macro, heads), rates)._replace(text=name)


def _keyword(node: Syntax) -> Syntax:
    """After a semicolon, `a` stands for `a = a`."""
    if node.kind == "spread":
        return node._replace(text="**")
    return (
        Syntax("pair", node.text, node.place, (node,)) if node.kind in ("name", "field") else node
    )


def _viewed(node: Syntax) -> Syntax:
    parts = tuple(map(_viewed, node.parts))
    return node._replace(text="view" if node.kind == "index" else node.text, parts=parts)


def _dotted(node: Syntax) -> Syntax:
    """As `@.` makes it: every call and operator works entry by entry."""
    if node.kind not in ("assign", "operator", "call", "block"):
        return node
    parts = tuple(map(_dotted, node.parts))
    if node.kind == "operator":
        is_plain = node.text in ("'", "neg", "not", "&&", "||") or node.text[0] == "."
        return node._replace(text="." * (not is_plain) + node.text, parts=parts)
    is_join = node.kind == "call" and node.parts[0].text in ("vcat", "hcat")
    return (
        node
        if is_join
        else node._replace(text={"assign": ".=", "call": "."}.get(node.kind, ""), parts=parts)
    )
