"""The standard library's tree of a Python script, as ours."""

import ast
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from functools import partial, reduce

from ecophase._base.errors import TextError
from ecophase._model.readers import limits
from ecophase._model.readers.scripts import syntax
from ecophase._model.readers.scripts.parsing import MOST_CASES, broken_statement, tokens_in
from ecophase._model.readers.scripts.syntax import Syntax, SyntaxKind
from ecophase._model.readers.sources import CELL, SourceFile
from ecophase._model.readers.tokens import Token

_FILE = "<pasted script>"
_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.MatMult: "@",
    ast.Mod: "mod", ast.FloorDiv: "floor/", ast.BitAnd: "&", ast.BitOr: "|", ast.And: "&&",
    ast.Or: "||", ast.USub: "neg", ast.UAdd: "pos", ast.Not: "not", ast.Invert: "~", ast.Lt: "<",
    ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=", ast.Is: "is",
    ast.IsNot: "is not", ast.In: "in", ast.NotIn: "not in",
    ast.BitXor: "xor",
}  # fmt: skip
#: A notebook's commands, a console's prompts, and Python 2's `print`.
_FOREIGN = re.compile(
    r"^(>>>|\.\.\.) ?|^(?P<indent>[ \t]*)(?:(?P<run>%run +(\w+)\.py.*)|(?P<time>%time +)"
    r"|[%!][%\w].*|[\w.]+\?+ *$|print +[^ (=\n].*)",
    re.MULTILINE,
)
_WORDS = re.compile(r"(?P<skip>#.*|\s+)|(?P<name>[^\W\d]\w*)|[<>=!+*-]=|\S")
#: A statement in the first column, which is not the rest of another.
_TOP = re.compile(r"^(?=[^\W\d]|@)(?!else\b|elif\b|except\b|finally\b)", re.MULTILINE)
#: The deepest nesting that is converted. Each level takes several of Python's thousand frames.
_DEEPEST = 100
#: The invalid statements that are passed over one by one. The rest then counts as one.
_MOST_BROKEN = 8

# A label such as "$\alpha$" makes the parser warn.
warnings.filterwarnings("ignore", module=_FILE)


def parse(source: SourceFile) -> Syntax:
    statements, line = list[Syntax](), 0
    for cell in source.text.split(CELL):
        statements += _statements(SourceFile("", cell, source.lines[line:]))
        line += cell.count("\n")
    return syntax.block(Token(None, "", source.lines[0], 1), *statements)


def _statements(source: SourceFile) -> Iterator[Syntax]:
    """A statement of the first column that is not valid is passed over as broken."""
    plain = _FOREIGN.sub(_as_python, source.text)
    text, lines = textwrap.dedent(plain), source.lines
    indent = len(plain.rstrip().rpartition("\n")[2]) - len(text.rstrip().rpartition("\n")[2])
    for attempt in range(_MOST_BROKEN, -1, -1):
        try:
            yield from _Converter(lines, indent).convert_all(ast.parse(text, _FILE).body)
            return
        except SyntaxError as fault:
            at = min(fault.lineno or 1, text.count("\n") + 1)
            column = max((fault.offset or 1) + indent, 1)
            error = TextError(lines[at - 1], column, f"this is not valid Python: {fault.msg}")
        except (ValueError, RecursionError, MemoryError):
            raise TextError(lines[0], 1, "this cannot be parsed as Python") from None
        reached = sum(len(line) + 1 for line in text.split("\n")[: at - 1])
        starts = [found.start() for found in _TOP.finditer(text)]
        first = max((start for start in starts if start <= reached), default=0)
        end = next((start for start in starts if start > reached and attempt), len(text))
        try:
            yield from _Converter(lines, indent).convert_all(ast.parse(text[:first], _FILE).body)
        except SyntaxError:
            first = 0
        skipped = SourceFile("", text[first:end], lines[text.count("\n", 0, first) :])
        words = tokens_in(_WORDS, skipped)
        tokens = [t._replace(text="function") if t.text in ("def", "class") else t for t in words]
        yield broken_statement(error, tokens)
        text, lines = text[end:], lines[text.count("\n", 0, end) :]


def _as_python(found: re.Match[str]) -> str:
    if found["run"]:
        return f"{found['indent']}from {found[4]} import *"
    if found["indent"] is None:
        return ""
    return found["indent"] + ("" if found["time"] else "pass")


def _is_plain(case: ast.match_case) -> bool:
    """Whether the case is one value, or `_`."""
    is_any = isinstance(case.pattern, ast.MatchAs) and not case.pattern.name
    return not case.guard and (is_any or isinstance(case.pattern, ast.MatchValue))


def _import(path: str, place: Token, *names: str) -> Syntax:
    return Syntax("import", path, place, tuple(syntax.name_node(name, place) for name in names))


class _Converter:
    def __init__(self, lines: Sequence[int], indent: int) -> None:
        self._lines, self._indent, self._depth = lines, indent, 0

    def _place(self, node: ast.AST) -> Token:
        line = min(getattr(node, "lineno", 1), len(self._lines))
        column = getattr(node, "col_offset", 0) + self._indent + 1
        return Token(None, "", self._lines[line - 1], column)

    def convert_all(self, nodes: Sequence[ast.AST]) -> list[Syntax]:
        return [self.convert(node) for node in nodes]

    def convert(self, node: ast.AST | None, around: Token | None = None) -> Syntax:
        if node is None:
            return syntax.name_node("None", around or Token(None, "", 1, 1))
        place = self._place(node)
        self._depth += 1
        try:
            if self._depth > _DEEPEST:
                return Syntax("broken", "this is nested too deeply", place)
            if isinstance(node, ast.stmt):
                return self._statement(node, place)
            return self._expression(node, place)
        finally:
            self._depth -= 1

    def _node(self, kind: SyntaxKind, text: str, place: Token, *parts: ast.AST | None) -> Syntax:
        return Syntax(kind, text, place, tuple(self.convert(part, place) for part in parts))

    def _block(self, nodes: Sequence[ast.AST], place: Token) -> Syntax:
        return syntax.block(place, *self.convert_all(nodes))

    def _expression(self, node: ast.AST, place: Token) -> Syntax:
        match node:
            case ast.Name(name):
                return syntax.name_node(name, place)
            case ast.Constant(bool() | None as value):
                return syntax.name_node(str(value), place)
            case ast.Constant(int(value)) if abs(value) < limits.LARGEST_CONSTANT:
                return Syntax("number", str(value), place)
            case ast.Constant(float(value)):
                return Syntax("number", repr(value), place)
            case ast.Constant(str(value)):
                return Syntax("text", value, place)
            case ast.BinOp():
                chain = [node]  # a long sum leans to the left
                while isinstance(chain[-1].left, ast.BinOp):
                    chain.append(chain[-1].left)
                tree = self.convert(chain[-1].left)
                for link in reversed(chain):
                    symbol = _OPERATORS.get(type(link.op), "this operator")
                    right = self.convert(link.right)
                    tree = syntax.operator(symbol, self._place(link), tree, right)
                return tree
            case ast.UnaryOp(sign, operand):
                return self._node("operator", _OPERATORS[type(sign)], place, operand)
            case ast.BoolOp(word, parts):
                symbol = _OPERATORS[type(word)]
                return reduce(partial(syntax.operator, symbol, place), self.convert_all(parts))
            case ast.Compare(left, signs, others):
                sides = self.convert_all([left, *others])
                links = [(_OPERATORS[type(s)], sides[k : k + 2]) for k, s in enumerate(signs)]
                tests = (syntax.operator(symbol, place, *pair) for symbol, pair in links)
                return reduce(partial(syntax.operator, "&&", place), tests)
            case ast.IfExp(test, yes, no):
                return self._node("if", "", place, test, yes, no)
            case ast.Call(callee, given, keywords):
                return self._node("call", "", place, callee, *given, *keywords)
            case ast.keyword(name, value):
                return self._node("pair" if name else "spread", name or "**", place, value)
            case ast.Starred(value):
                return self._node("spread", "*", place, value)
            case ast.Attribute(holder, name):
                return self._node("field", name, place, holder)
            case ast.Subscript(
                ast.Attribute(module, "r_"), ast.Slice(low, high, ast.Constant(complex() as count))
            ):
                ends = self.convert(low), self.convert(high)
                points = Syntax("number", f"{count.imag:.0f}", place)
                linspace = self._node("field", "linspace", place, module)
                return Syntax("call", "", place, (linspace, *ends, points))
            case ast.Subscript(holder, index):
                indices = index.elts if isinstance(index, ast.Tuple) else [index]
                return self._node("index", "", place, holder, *indices)
            case ast.Slice(low, high, step):
                return self._node("slice", "", place, low, high, step)
            case ast.List(items) | ast.Set(items):
                return self._node("list", "list", place, *items)
            case ast.Tuple(items):
                return self._node("list", "tuple", place, *items)
            case ast.Dict(keys, values):
                entries = [self._entry(*pair, place) for pair in zip(keys, values, strict=True)]
                return syntax.list_node(place, entries, "dict")
            case ast.ListComp(item, loops) | ast.GeneratorExp(item, loops):
                return self._comprehension("list", self.convert(item), loops, place)
            case ast.DictComp(key, value, loops):
                return self._comprehension("dict", self._entry(key, value, place), loops, place)
            case ast.Lambda(heads, body):
                return syntax.function("", place, self._heads(heads), self.convert(body))
            case ast.NamedExpr(target, value):
                return self._node("assign", "", place, target, value)
        return Syntax("unread", "this kind of expression is not understood", place)

    def _entry(self, key: ast.AST | None, value: ast.AST, place: Token) -> Syntax:
        return self._node("list", "tuple", place, key, value) if key else self.convert(value)

    def _comprehension(
        self, kind: str, item: Syntax, loops: list[ast.comprehension], place: Token
    ) -> Syntax:
        body = Syntax("yield", "", place, (item,))
        for loop in reversed(loops):
            for test in reversed(loop.ifs):
                body = syntax.if_node(place, self.convert(test), body)
            body = Syntax("for", "", place, (*self.convert_all([loop.target, loop.iter]), body))
        return Syntax("comprehension", kind, place, (body,))

    def _heads(self, heads: ast.arguments) -> list[Syntax]:
        def head(name: ast.arg, default: ast.expr | None) -> Syntax:
            if default:
                return self._node("pair", name.arg, self._place(name), default)
            return syntax.name_node(name.arg, self._place(name))

        def taker(name: ast.arg | None, mark: str) -> list[Syntax]:
            return [Syntax("spread", mark, self._place(name), (head(name, None),))] if name else []

        names = [*heads.posonlyargs, *heads.args]
        defaults = [None] * (len(names) - len(heads.defaults)) + [*heads.defaults]
        early, late = map(head, names, defaults), map(head, heads.kwonlyargs, heads.kw_defaults)
        return [*early, *taker(heads.vararg, "*"), *late, *taker(heads.kwarg, "**")]

    def _decorated(self, name: str, value: Syntax, decorators: list[ast.expr]) -> Syntax:
        for decorator in reversed(self.convert_all(decorators)):
            value = Syntax("call", "@", value.place, (decorator, value))
        return syntax.definition(name, value)

    def _statement(self, node: ast.stmt, place: Token) -> Syntax:
        match node:
            case ast.Expr(value):
                return self.convert(value)
            case ast.Assign([*others, last], value):
                tree = self._node("assign", "", place, last, value)
                for target in reversed(self.convert_all(others)):
                    tree = Syntax("assign", "", place, (target, tree))
                return tree
            case ast.AugAssign(target, sign, value):
                symbol = _OPERATORS.get(type(sign), "this operator")
                return self._node("assign", symbol, place, target, value)
            case ast.AnnAssign(target, _, value):
                steps = [self._node("assign", "", place, target, value)] if value else []
                return syntax.block(place, self._node("declare", "field", place, target), *steps)
            case ast.Return(value):
                return self._node("return", "", place, value)
            case ast.FunctionDef(name, heads, body, decorators):
                made = syntax.function(name, place, self._heads(heads), self._block(body, place))
                return self._decorated(name, made, decorators)
            case ast.ClassDef(name, bases, _, body, decorators):
                halves = syntax.list_node(place, self.convert_all(bases)), self._block(body, place)
                return self._decorated(name, Syntax("class", name, place, halves), decorators)
            case ast.If(test, yes, no):
                ways = self.convert(test), self._block(yes, place), self._block(no, place)
                return syntax.if_node(place, *ways)
            case ast.For(target, items, body, []):
                parts = *self.convert_all([target, items]), self._block(body, place)
                return Syntax("for", "", place, parts)
            case ast.While(test, body, []):
                return Syntax("while", "", place, (self.convert(test), self._block(body, place)))
            case ast.With(items, body):
                opened = (
                    ast.Assign([i.optional_vars], i.context_expr, lineno=node.lineno)
                    if i.optional_vars
                    else i.context_expr
                    for i in items
                )
                return self._block([*opened, *body], place)
            case ast.Try(body, handlers, more, last):
                stop = Syntax("stop", "", place)
                handler = self._block(handlers[0].body, place) if handlers else stop
                tried = Syntax("try", "", place, (self._block([*body, *more], place), handler))
                return syntax.block(place, tried, *self.convert_all(last))
            case ast.Import(names):
                paths = ((a.name if a.asname else a.name.partition(".")[0], a) for a in names)
                each = (_import(path, place, a.asname or path) for path, a in paths)
                return syntax.block(place, *each)
            case ast.ImportFrom(module, names):
                each = (_import(module or "", place, a.asname or a.name, a.name) for a in names)
                return syntax.block(place, *each)
            case ast.Global(names) | ast.Nonlocal(names):
                declared = tuple(syntax.name_node(name, place) for name in names)
                return Syntax("declare", type(node).__name__.lower(), place, declared)
            case ast.Break() | ast.Continue() | ast.Raise():
                kinds: dict[type, SyntaxKind] = {ast.Break: "break", ast.Continue: "continue"}
                return Syntax(kinds.get(type(node), "stop"), "", place)
            case ast.Pass() | ast.Assert():
                return syntax.block(place)
            case ast.Delete(targets) if all(isinstance(target, ast.Name) for target in targets):
                return syntax.block(place)
            case ast.Match(subject, cases) if len(cases) < MOST_CASES and all(
                map(_is_plain, cases)
            ):
                tree = syntax.block(place)
                for case in reversed(cases):
                    holds = syntax.name_node("True", place)
                    if isinstance(case.pattern, ast.MatchValue):
                        holds = self._node("operator", "==", place, subject, case.pattern.value)
                    tree = syntax.if_node(place, holds, self._block(case.body, place), tree)
                return tree
        return self._broken(node, place)

    def _broken(self, node: ast.stmt, place: Token) -> Syntax:
        contexts = ast.Store, ast.Del
        set_here = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", None), contexts))
        parts = [syntax.name_node(name, place) for target in set_here for name in _names_in(target)]
        parts += [Syntax("text", name, place) for name in _names_in(node)]
        return Syntax("broken", "this kind of statement is not understood", place, tuple(parts))


def _names_in(node: ast.AST) -> list[str]:
    return [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]
