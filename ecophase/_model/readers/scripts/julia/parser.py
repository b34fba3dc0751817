"""Julia's syntax, with the macros that models are written with."""

import re

from ecophase._model.expressions.tree import COMPARISONS
from ecophase._model.readers.scripts import parsing, syntax
from ecophase._model.readers.scripts.parsing import DOTTED, NUMBER, USUAL, Level, Parser
from ecophase._model.readers.scripts.syntax import Syntax
from ecophase._model.readers.sources import SourceFile
from ecophase._model.readers.tokens import Token
from . import rewriting

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<cell>\f)|(?P<skip>[^\S\n\f]+|#=[^\0]*?(=#|\Z)|#.*|julia> "
    r"|\b(Base|Threads|Parameters)\.(?=@)|\b(const|mutable) |(?<=[0-9])f0\b)"
    rf"|{NUMBER.replace('[0-9]+(', '[0-9][0-9_]*(', 1)}"
    r"|(?P<name>[^\W\d][\w\u0300-\u036f′]*(!(?!=))?)|(?P<macro>@(\.|\w+))"
    r'''|(?P<text>"""[^\0]*?"""|"([^"\\\f]|\\.)*+"|(?<![\w)\]'])'[^'\n]')'''
    r"|\.\.\.|===?|!==|\.?[-+*/^<>=!]=|\.=|->|=>|//|::|<:|\|>|&&|\|\||\.[-+*/^<>&|]|\S"
)
_OTHER_COMPARISONS = {"≤": "<=", "≥": ">=", "≠": "!=", "===": "==", "!==": "!=", "<:": "<:"}
_ALWAYS_OPEN = ("begin", "function", "do", "let", "quote")
_OPEN = ("if", "for", "while", "try", "struct", "module", "macro")
_INFIX_WORDS = ("for", "in", "if", "∈")
#: After a bracket with no blank, these are no factors.
_WORDS = (*_INFIX_WORDS, "do", "where", "end", "else", "elseif", "isa", "catch", "finally")


def parse(source: SourceFile) -> Syntax:
    tokens = parsing.tokens_in(_TOKEN, source)
    for k, token in enumerate(tokens[:-1]):
        if token.kind == "number":
            tokens[k] = token._replace(text=token.text.replace("_", ""))
        elif token.text == "begin" and tokens[k + 1].text in ("]", ":", ",", "+"):  # an index
            tokens[k] = token._replace(kind="number", text="1")
    return _JuliaParser(tokens).block(ends=())


def _entries_of(node: Syntax) -> tuple[Syntax, ...]:
    """The entries of a tuple, or else the node alone."""
    return node.parts if node.kind == "list" else (node,)


class _JuliaParser(Parser):
    operators = (USUAL | DOTTED) | {
        **{f".{symbol}=": (Level.ASSIGN, f".{symbol}") for symbol in "+-*/"},
        **{symbol: (Level.ARROW, symbol) for symbol in ("=>", "->", "~")},
        **{f".{symbol}": (Level.COMPARE, f".{symbol}") for symbol in COMPARISONS},
        **{symbol: (Level.COMPARE, text) for symbol, text in _OTHER_COMPARISONS.items()},
        **{symbol: (Level.PRODUCT, symbol) for symbol in "%÷⋅"},
        **{".=": (Level.ASSIGN, ".="), "?": (Level.CHOICE, "?"), "|>": (Level.PIPE, "|>")},
        **{"|": (Level.SUM, "or"), ".|": (Level.SUM, ".or"), "//": (Level.SPECIAL, "/")},
        **{"&": (Level.PRODUCT, "and"), ".&": (Level.PRODUCT, ".and")},
    }
    multiline, blank_separated = "({", "["
    _is_choosing = False

    def __init__(self, tokens: list[Token]) -> None:
        super().__init__(tokens)
        end = self.tokens[-1]
        around = zip([end, *self.tokens], self.tokens, [*self.tokens[1:], end], strict=False)
        self.tokens = [
            token for before, token, after in around
            if token.kind != "blank" or {before.text, after.text}.isdisjoint(_INFIX_WORDS)
        ]  # fmt: skip

    def continues_line(self, symbol: str) -> bool:
        return symbol in self.operators or symbol == ","

    def brackets_after(self, token: Token, last: Token, brackets: list[str]) -> list[str]:
        """Within a block, lines count again, whatever brackets are around it."""
        is_word = token.kind == "name" and last.text not in (".", ":")
        opens = token.text in _ALWAYS_OPEN or (token.text in _OPEN and brackets[-1] in " b")
        if is_word and opens:
            brackets.append("b")
        elif token.text == "end" and brackets[-1] == "b":
            brackets.pop()
        return super().brackets_after(token, last, brackets)

    def statement(self) -> Syntax:
        token = self.next
        if word := self.take("using", "import", "export", "abstract"):
            line = ""
            while self.next.text not in ("\n", ";", ""):
                line += self.advance().text
            return rewriting.imports(word, line, token)
        if word := self.take("global", "local"):
            inner = self.statement()
            names = inner.parts[0] if inner.kind == "assign" else inner
            declared = Syntax("declare", word, token, _entries_of(names))
            return syntax.block(token, declared, *([inner] if inner.kind == "assign" else []))
        node = self._tuple()
        if not (found := self.operator()) or found[0] != Level.ASSIGN:
            return node
        self.advance()
        self.descend()
        return self._assignment(node, found[1], self.statement())

    def _assignment(self, target: Syntax, manner: str, value: Syntax) -> Syntax:
        if target.kind == "call" and not manner:
            return self._function(target, value)
        if manner not in ("", ".="):
            value = syntax.operator(manner, target.place, target, value)
        return Syntax("assign", ".=" if manner[:1] == "." else "", target.place, (target, value))

    def _tuple(self) -> Syntax:
        parts = [self.expression(Level.ARROW)]
        is_tuple = self.next.text == ","
        while self.take(",") and self.next.text != "=":
            parts.append(self.expression(Level.ARROW))
        return syntax.list_node(parts[0].place, parts) if is_tuple else parts[0]

    def _function(self, head: Syntax, body: Syntax) -> Syntax:
        """An argument that is a tuple is unpacked by the body. A callable object has no name."""
        nameless = syntax.name_node("", head.place), *_entries_of(head)
        name, *heads = head.parts if head.kind == "call" else nameless
        formals, first = list[Syntax](), list[Syntax]()
        for k, part in enumerate(heads):
            if part.kind == "list":
                formals.append(syntax.name_node(f"_{k}", part.place))
                first.append(Syntax("assign", "", part.place, (part, formals[-1])))
            else:
                formals.append(part)
        title = name.text if name.kind == "name" else ""
        made = syntax.function(title, head.place, formals, syntax.block(body.place, *first, body))
        return syntax.definition(title, made, "function") if title else made

    def operator(self) -> tuple[int, str] | None:
        if self.next.text in ("in", "isa", "∈"):
            return Level.COMPARE, self.next.text
        return None if self._is_choosing and self.next.text == ":" else super().operator()

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        if text == "->":
            self.advance()
            head = syntax.list_node(left.place, [*_entries_of(left)])
            return self._function(head, self.expression())
        if text == "?":
            place, before, self._is_choosing = self.advance(), self._is_choosing, True
            try:
                chosen = self.expression(Level.CHOICE)
            finally:
                self._is_choosing = before
            self.require(":")
            return syntax.if_node(place, left, chosen, self.expression(Level.CHOICE))
        if level == Level.ASSIGN:
            self.advance()
            return self._assignment(left, text, self.expression())
        if text in ("&&", "||"):  # as in `x < 0 && (x = 0)`, or `… && return`
            return syntax.operator(text, self.advance(), left, self.expression(level))
        node = super().infix(left, level, text)
        if text == "|>":
            return Syntax("call", "", node.place, node.parts[::-1])
        if text == "=>":
            return syntax.list_node(node.place, [*node.parts])
        return parsing.chain_comparisons(node) if text in COMPARISONS else node

    def prefix(self) -> Syntax:
        place = self.next
        if self.take(".-"):
            return syntax.operator("neg", place, self.expression(Level.POWER))
        if not self.take("√"):
            return super().prefix()
        root = super().operand()
        root = self.infix(root, Level.POWER, "^") if self.next.text == "^" else root
        return self._with_factor(syntax.call("sqrt", place, root))

    def operand(self) -> Syntax:
        return self._with_factor(super().operand())

    def _with_factor(self, node: Syntax) -> Syntax:
        """The node times a factor that follows with no sign, as in u[1]u[2], (1 - x)y and A'u."""
        token = self.next
        is_factor = token.kind == "name" and not token.gap and token.text not in _WORDS
        if is_factor and self.peek(-1).text in ("]", ")", "'"):
            return syntax.operator("*", token, node, self.expression(Level.POWER))
        return node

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
            return syntax.name_node("_", token)
        node = self._in_brackets() if token.text == "(" else super().atom()
        # A coefficient binds more tightly than `*` and `/`, as in 1/2x.
        is_glued = not self.next.gap and (self.next.kind == "name" or self.next.text == "(")
        if is_glued and token.kind == "number":
            return syntax.operator("*", self.next, node, self.expression(Level.POWER))
        return node

    def _in_brackets(self) -> Syntax:
        before, self._is_choosing = self._is_choosing, False
        try:
            rows = self.rows(opening := self.advance())
        finally:
            self._is_choosing = before
        parts, has_comma = [p for row in rows for p in row], self.peek(-2).text == ","
        if len(rows) > 1 and not rows[0]:
            return syntax.list_node(opening, [rewriting.keyword(part) for part in parts], "named")
        if has_comma or any(len(row) != 1 for row in rows if row) or not parts:
            return syntax.list_node(opening, parts)
        steps = [syntax.definition(p.text, p.parts[0]) if p.kind == "pair" else p for p in parts]
        return parsing.bracketed(steps[0]) if len(steps) == 1 else syntax.block(opening, *steps)

    def entry(self) -> Syntax:
        node = super().entry()
        if node[:2] == ("assign", "") and node.parts[0].kind == "name":  # as in a::Real = 1
            return Syntax("pair", node.parts[0].text, node.place, node.parts[1:])
        if self.next.text != "for":
            return node
        loops = self._loops(self.advance(), Syntax("yield", "", node.place, (node,)), True)
        return Syntax("comprehension", "vector", node.place, (loops,))

    def _loops(self, place: Token, body: Syntax | None, is_generator: bool = False) -> Syntax:
        heads: list[tuple[Syntax, Syntax]] = []
        while not heads or self.take(","):
            counter = self.operand()
            self.require("in", "=", "∈")
            heads.append((counter, self.expression(Level.PIPE)))
        if is_generator and len(heads) > 1:
            place.fail("a comprehension over two ranges is not understood")
        if body and self.take("if"):
            body = syntax.if_node(place, self.expression(Level.ARROW), body)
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
            return syntax.list_node(opening, parts, "vector")
        joined = (syntax.call("hcat", opening, *r) if len(r) > 1 else r[0] for r in rows)
        return syntax.call("vcat", opening, *joined)

    def postfix(self, node: Syntax) -> Syntax | None:
        token = self.next
        if self.take("::", "where"):
            kind = self.expression(Level.COMPARE) if token.text == "where" else self._type()
            annotation = Syntax("text", kind.text, token)
            return node._replace(parts=(annotation,)) if node.kind == "name" else node
        if self.take("..."):
            return Syntax("spread", "*", token, (node,))
        if node.kind == "call" and self.take("do"):
            head = syntax.list_node(token, []) if self.next.text == "\n" else self._tuple()
            closure = self._function(head, self.body())
            return node._replace(parts=(node.parts[0], closure, *node.parts[1:]))
        if token.gap:
            return None
        if token.kind == "text" or token.text == "{":  # as in L"…", and a type's parameters
            return self.atom() if token.kind == "text" else (self.entries(self.advance()), node)[1]
        if self.take("'"):
            return syntax.operator("'", token, node)
        if node.text in ("SA", "Float64", "Float32", "Any", "Real") and token.text == "[":
            return self._array()
        is_dotted = token.text == "." and self.peek().text == "("
        if self.take(".") and not is_dotted:
            return self.field(node)
        if self.next.text != "(":
            return super().postfix(node)
        before, self._is_choosing = self._is_choosing, False
        first, *rest = self.rows(self.advance())
        self._is_choosing = before
        keywords = [rewriting.keyword(part) for row in rest for part in row]
        marker = [Syntax("spread", "none", token, (syntax.name_node("", token),))] if rest else []
        parts = node, *first, *marker, *keywords
        return Syntax("call", "." if is_dotted else "", node.place, parts)

    def _type(self) -> Syntax:
        kind = self.atom()
        while not self.next.gap and self.next.text in ("{", "."):
            kind = self.field(kind) if self.take(".") else (self.entries(self.advance()), kind)[1]
        return kind

    _if_form, _while_form, _global_form = Parser.conditional, Parser.while_loop, statement

    def _begin_form(self) -> Syntax:
        self.advance()
        return self.body()

    def _module_form(self) -> Syntax:
        place, name = self.advance(), self.advance()
        return Syntax("block", "module", place, (syntax.name_node(name.text, name), self.body()))

    def _let_form(self) -> Syntax:
        place, heads = self.advance(), []
        while self.next.kind == "name":
            head = self.entry()
            is_pair = head.kind == "pair"
            heads.append(syntax.definition(head.text, head.parts[0], "let") if is_pair else head)
            self.take(",")
        return Syntax("block", "let", place, (*heads, self.body()))

    def _for_form(self) -> Syntax:
        return self._loops(self.advance(), None)

    def _try_form(self) -> Syntax:
        place, body = self.advance(), self.block(("catch", "finally", "end"))
        handler = self.block(("finally", "end")) if self.take("catch") else syntax.block(place)
        self.take("finally")
        return syntax.block(place, Syntax("try", "", place, (body, handler)), self.body())

    def _return_form(self) -> Syntax:
        place, is_bare = self.advance(), self.next.text in ("\n", ";", "", "end", ")")
        return Syntax("return", "", place, () if is_bare else (self.statement(),))

    def _function_form(self) -> Syntax:
        self.advance()
        head = self.heading(Level.POWER)
        body = self.body()
        return head if head.kind == "broken" else self._function(head, body)

    def _struct_form(self) -> Syntax:
        place, name = self.advance(), self.next
        self.heading()
        struct = Syntax("class", name.text, place, (syntax.list_node(place, []), self.body()))
        return syntax.definition(name.text, struct)

    def _macro(self) -> Syntax:
        first, macro = self.position, self.advance()
        if macro.text.startswith("@ode_def"):
            return self._ode_def(macro)
        if macro.text in rewriting.DECLARING:
            return self._declaration(macro)
        parts = self.entries(self.advance()) if self.next.text == "(" and not self.next.gap else []
        parts = [syntax.definition(p.text, p.parts[0]) if p.kind == "pair" else p for p in parts]
        is_open, is_entry = not parts, self.tokens[first - 1].text in ("(", ",", "[")
        while is_open and self.next.text not in ("\n", ";", ",", ")", "]", "", "end"):
            parts.append(self.expression() if is_entry else self.statement())
        return rewriting.expand_macro(macro, parts, self.tokens[first : self.position])

    def _declaration(self, macro: Token) -> Syntax:
        """The symbols in `@variables x(t) = 1 [description = "prey"] y(t)` and its like."""
        closing, entries = {"begin": "end", "(": ")"}.get(self.take("begin", "(") or ""), []
        while self.next.text not in ((closing, "") if closing else ("\n", ";", "end", "")):
            if self.next.text == "[":
                self.entries(self.advance())
            elif not self.take(",", "\n", ";"):
                name, head = self.next, self.operand()
                of = Syntax("pair", "of", name, head.parts[1:])
                options = [of] if head.kind == "call" else []
                is_plain = len(head.parts) == (2 if options else 0) and head.kind != "index"
                if name.kind != "name" or not is_plain:
                    name.fail(rewriting.SYMBOLIC)
                if self.take("="):
                    options.append(Syntax("pair", "default", name, (self.expression(Level.ARROW),)))
                entries.append((name, options))
        self.take(*[closing] if closing else [])
        return rewriting.declarations(macro, entries)

    def _ode_def(self, macro: Token) -> Syntax:
        """The block of `@ode_def` holds lines such as `dx = a*x`, and the parameters follow."""
        name = "" if self.next.text == "begin" else self.advance().text
        lines, names = self.atom().parts, list[Syntax]()
        while self.next.kind == "name":
            names.append(super().atom())
        are_rates = all(s.kind == "assign" and re.fullmatch("d.+", s.parts[0].text) for s in lines)
        if not lines or not are_rates:
            macro.fail("each line of @ode_def must be a rate, as in dx = a*x")
        species = [syntax.name_node(line.parts[0].text[1:], line.place) for line in lines]
        parameters = syntax.list_node(macro, names) if names else syntax.name_node("_", macro)
        heads = [syntax.list_node(macro, species), parameters, syntax.name_node("t", macro)]
        rates = syntax.list_node(macro, [line.parts[1] for line in lines], "vector")
        return self._function(syntax.list_node(macro, heads), rates)._replace(text=name)
