"""The syntax of MATLAB and Octave."""

import re
from collections.abc import Container
from functools import cached_property

from ecophase._model.readers.scripts import parsing, syntax
from ecophase._model.readers.scripts.parsing import DOTTED, NUMBER, USUAL, Level, Parser, tokens_in
from ecophase._model.readers.scripts.syntax import Syntax
from ecophase._model.readers.sources import SourceFile
from ecophase._model.readers.tokens import Token

_TOKEN = re.compile(
    r"(?P<line>\n)|(?P<cell>\f)|(?P<skip>^[ \t]*[%#]\{[ \t]*\n[^\0]*?(^[ \t]*[%#]\}|\Z)|^>> "
    r"|[^\S\n\f]+|[%#].*|\.\.\..*\n?)"
    rf"|{NUMBER}|(?P<name>[A-Za-z_]\w*)"
    r"""|(?P<text>"([^"\n\\]|\\.|"")*+"|(?<![\w)\]}.'])'([^'\n]|'')*+')"""
    r"|[<>=~!+*/^-]=|\.[*/]=|&&|\|\||\.?\*\*|\.[*/^']|\S",
    re.MULTILINE,
)
_OPENING = ("if", "for", "parfor", "while", "switch", "try", "unwind_protect")
_ENDS = re.compile("end(if|for|while|switch|function|_try_catch|_unwind_protect)")
_POWERS = {"^": "^", "**": "^", ".^": ".^", ".**": ".^"}
_BELOW_POWERS = {text: entry for text, entry in (USUAL | DOTTED).items() if text not in _POWERS}


def parse(source: SourceFile) -> Syntax:
    tokens = tokens_in(_TOKEN, source)
    plain = [t._replace(text="end") if _ENDS.fullmatch(t.text) else t for t in tokens]
    return _MatlabParser(plain).block(ends=())


class _MatlabParser(Parser):
    operators = _BELOW_POWERS | {"|": (Level.OR, "or"), "&": (Level.AND, "and")}
    operators["~="] = Level.COMPARE, "!="
    multiline, blank_separated = "(", "[{"

    def continues_line(self, symbol: str) -> bool:
        return False

    def brackets_after(self, token: Token, last: Token, brackets: list[str]) -> list[str]:
        """A blank separates nothing in the index of a cell, nor after `@(x)`."""
        super().brackets_after(token, last, brackets)
        if token.text == "{" and not token.gap and last.ends_operand:
            brackets[-1] = "("
        return brackets

    def block(self, ends: Container[str]) -> Syntax:
        """A function can be called from above the place where it stands."""
        found = super().block(ends)
        return found._replace(parts=tuple(sorted(found.parts, key=lambda p: p.text != "function")))

    def statement(self) -> Syntax:
        token, after = self.next, self.peek()
        is_call = after.text == "(" and token.text in ("do", "arguments")
        is_word = token.kind == "name" and after.text not in ("=", ".") and not is_call
        if is_word and (keyword := getattr(self, f"_{token.text}_statement", None)):
            return keyword()
        if word := self.take("return", "break", "continue"):
            return Syntax(word, "", token)  # type: ignore[arg-type]
        if token.text == "end":  # left over from a function that was pasted in part
            return syntax.block(self.advance())
        is_flag = after.text == "-" and not self.peek(2).gap and self.peek(2).kind == "name"
        has_word = after.kind in ("name", "text", "number") or is_flag
        if token.kind == "name" and after.gap and has_word:
            return self._command()
        signs = [self.peek(k).text for k in range(3)]
        is_prefix = token.kind != "name"
        step = "".join(signs[:2] if is_prefix else signs[1:])
        if step in ("++", "--") and self.peek(3).text in (";", "\n", ",", ""):
            self.position += 2 if is_prefix else 0
            target, one = self.atom(), Syntax("number", "1", token)
            self.position += 0 if is_prefix else 2
            value = syntax.operator(step[0], token, target, one)
            return Syntax("assign", "", token, (target, value))
        return self.expression()

    def after_statement(self, statement: Syntax) -> None:
        if statement.kind not in ("if", "for", "while", "try") and statement.text != "function":
            super().after_statement(statement)

    def _command(self) -> Syntax:
        """Command syntax, as in `hold on` or `load data.mat`."""
        name, words = self.advance(), list[Syntax]()
        while self.next.text not in ("\n", ";", ",", ""):
            token = self.advance()
            text = token.text[1:-1] if token.kind == "text" else token.text
            if token.gap or not words:
                words.append(Syntax("text", "", token))
            words[-1] = words[-1]._replace(text=words[-1].text + text)
        return syntax.call(name.text, name, *words)

    _if_statement, _while_statement = Parser.conditional, Parser.while_loop

    def _for_statement(self) -> Syntax:
        place, head = self.advance(), self.heading(Level.ASSIGN)
        parts = head.parts if head.kind == "assign" else (syntax.name_node("_", place), head)
        return Syntax("for", "", place, (*parts, self.body()))

    _parfor_statement = _for_statement

    def _do_statement(self) -> Syntax:
        place, body = self.advance(), self.block(("until",))
        self.take("until")
        leave = syntax.if_node(place, self.heading(), Syntax("break", "", place))
        always = Syntax("number", "1", place)
        return Syntax("while", "", place, (always, syntax.block(place, body, leave)))

    def _switch_statement(self) -> Syntax:
        place, subject, cases = self.advance(), self.heading(), []
        ends = ("case", "otherwise", "end")
        self.block(ends)
        while self.take("case"):
            cases.append((syntax.call("<case>", place, subject, self.heading()), self.block(ends)))
        node = self.block(ends) if self.take("otherwise") else syntax.block(place)
        self.take("end")
        for test, body in reversed(cases[: parsing.MOST_CASES]):
            node = syntax.if_node(place, test, body, node)
        return node if len(cases) <= parsing.MOST_CASES else place.fail("this has too many cases")

    def _try_statement(self) -> Syntax:
        place, body = self.advance(), self.block(("catch", "end"))
        if self.take("catch") and self.next.kind == "name" and self.peek().text in ("\n", ";"):
            self.advance()
        return Syntax("try", "", place, (body, self.body()))

    def _unwind_protect_statement(self) -> Syntax:
        place, body = self.advance(), self.block(("unwind_protect_cleanup", "end"))
        self.take("unwind_protect_cleanup")
        return _always(place, body, self.body())

    def _global_statement(self) -> Syntax:
        """In Octave a `global` may have a value, which counts only the first time."""
        word, parts = self.advance(), []
        while self.next.kind == "name":
            name = self.atom()
            if self.take("="):
                name = Syntax("pair", name.text, name.place, (self.expression(),))
            parts.append(name)
        return Syntax("declare", word.text, word, tuple(parts))

    _persistent_statement = _global_statement

    def _arguments_statement(self) -> Syntax:
        """Of each line, only the default matters."""
        place, defaults = self.advance(), []
        while self.next.kind != "end" and not self.take("end"):
            name = self.advance()
            while name.kind == "name" and self.next.text not in ("=", "\n", ""):
                name = name._replace(text="_") if self.advance().text == "." else name
            if name.kind == "name" and self.take("="):
                is_given = syntax.call("exist", name, Syntax("text", name.text, name))
                default = syntax.definition(name.text, self.expression())
                defaults.append(syntax.if_node(name, is_given, syntax.block(name), default))
        return _always(place, *defaults)

    def _classdef_statement(self) -> Syntax:
        place, self.position = self.next, len(self.tokens) - 1
        place.fail("classes (classdef) are not supported; paste the function for the rates")

    def _function_statement(self) -> Syntax:
        place, head = self.advance(), self.expression()
        outputs, head = (head.parts[:1], head.parts[1]) if head.kind == "assign" else ((), head)
        outputs = _targets(outputs[0]).parts if outputs and outputs[0].kind == "list" else outputs
        name, *heads = head.parts if head.kind == "call" else (head,)
        body = self.block(("end",) if self._closes_functions else ("end", "function"))
        self.take("end")
        made = syntax.function(name.text, place, _formals(heads), body, *outputs)
        return syntax.definition(name.text, made, "function")

    @cached_property
    def _closes_functions(self) -> bool:
        """In a file whose functions have no `end`, one stops where the next begins."""
        depth, balance = 0, 0
        for k, token in enumerate(self.tokens):
            depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
            if token.kind == "name" and depth <= 0 and self.tokens[k - 1].text != ".":
                is_last = self.peek(k + 1 - self.position).text == "\n"
                is_block = token.text == "arguments" and is_last
                balance += (token.text == "end") - (token.text in _OPENING or is_block)
        return balance > 0

    def infix(self, left: Syntax, level: int, text: str) -> Syntax:
        return super().infix(_targets(left) if level == Level.ASSIGN else left, level, text)

    def prefix(self) -> Syntax:
        if self.next.text == "~" and self.peek().text in (",", ")", "]"):
            return syntax.name_node("_", self.advance())
        return super().prefix()

    def operand(self) -> Syntax:
        """Powers and transposes group to the left, and an exponent may have a sign."""
        node = super().operand()
        while symbol := self.take("'", ".'", *_POWERS):
            place = self.tokens[self.position - 1]
            if symbol in _POWERS:
                node = syntax.operator(_POWERS[symbol], place, node, self._exponent())
            else:
                node = syntax.operator("'", place, node)
        return node

    def _exponent(self) -> Syntax:
        self.descend()
        place, sign = self.next, self.take("-", "+", "!", "~")
        if not sign:
            return super().operand()
        if sign == "+":
            return self._exponent()
        return syntax.operator("neg" if sign == "-" else "not", place, self._exponent())

    def atom(self) -> Syntax:
        token = self.next
        if token.text in ("[", "{"):
            rows = [syntax.list_node(token, row) for row in self.rows(self.advance()) if row]
            return syntax.list_node(token, rows, "matrix" if token.text == "[" else "cell")
        if not self.take("@"):
            return super().atom()
        if self.next.text != "(":
            return syntax.call("str2func", token, Syntax("text", super().atom().text, token))
        heads = _formals(self.entries(self.advance()))
        self.position += self.next.kind == "blank"
        return syntax.function("", token, heads, self.expression(Level.ASSIGN + 1))

    def postfix(self, node: Syntax) -> Syntax | None:
        if self.next.text == "{":
            return Syntax("index", "{", node.place, (node, *self.entries(self.advance())))
        if not self.take("."):
            return super().postfix(node) if self.next.text == "(" else None
        if self.next.text == "(":
            return Syntax("index", ".", node.place, (node, super().atom()))
        return self.field(node)


def _always(place: Token, *statements: Syntax) -> Syntax:
    """A block that another statement may follow on its line, as one may an `if`."""
    return syntax.if_node(place, Syntax("number", "1", place), syntax.block(place, *statements))


def _targets(node: Syntax) -> Syntax:
    is_row = node[:2] == ("list", "matrix") and len(node.parts) == 1
    return node.parts[0] if is_row else node


def _formals(heads: list[Syntax]) -> list[Syntax]:
    """Each `~` gets a name of its own."""
    named = [
        syntax.name_node("_" * k, h.place) if h.text == "_" else h for k, h in enumerate(heads, 1)
    ]
    return [Syntax("spread", "*", h.place, (h,)) if h.text == "varargin" else h for h in named]
