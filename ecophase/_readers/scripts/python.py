"""Python, for SciPy. The standard library's parser reads it."""

import ast
import re
import textwrap
import warnings

from ..._errors import InputError, TextError
from ..._numbers import exact_text
from .. import limits
from ..guesses import Guesses
from ..statements import Sheet
from ..tokens import Token
from .finding import sheet_from
from .parsing import compound, defined, function, listed
from .syntax import Language, Solver, Syntax

_FILE = "<pasted script>"
_LANGUAGE = Language(
    0,
    {
        "solve_ivp": Solver(("function", "times", "start")),
        "odeint": Solver(("function", "start", "times", "args"), ("state", "time")),
    },
)
_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.MatMult: "@",
    ast.BitAnd: "and", ast.BitOr: "or", ast.And: "and", ast.Or: "or", ast.USub: "neg",
    ast.Not: "not", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==",
    ast.NotEq: "!=",
}  # fmt: skip

# A label such as "$\alpha$" makes the parser warn.
warnings.filterwarnings("ignore", module=_FILE)


def read_python(text: str, guesses: Guesses) -> Sheet:
    # A notebook's commands and a console's prompts are no Python.
    source = textwrap.dedent(re.sub(r"(?m)^([%!].*|(>>>|\.\.\.) ?)", "", text))
    indent = len(text.rstrip().rpartition("\n")[2]) - len(source.rstrip().rpartition("\n")[2])
    try:
        module = ast.parse(source, _FILE)
    except SyntaxError as error:
        place = error.lineno or 1, max((error.offset or 1) + indent, 1)
        raise TextError(*place, f"this is not valid Python: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError("this cannot be parsed as Python") from None
    return sheet_from(_Converter(indent).block(module.body), _LANGUAGE, guesses)


class _Converter:
    def __init__(self, indent: int) -> None:
        self._indent, self._depth = indent, 0

    def _place(self, node: ast.AST) -> Token:
        column = getattr(node, "col_offset", 0) + self._indent + 1
        return Token(None, "", getattr(node, "lineno", 1), column)

    def block(self, statements: list[ast.stmt]) -> Syntax:
        return Syntax("block", "", Token(None, "", 1, 1), self._all(statements))

    def _all(self, nodes: list[ast.expr] | list[ast.stmt]) -> tuple[Syntax, ...]:
        return tuple([self._one(node) for node in nodes])

    def _one(self, node: ast.expr | ast.stmt) -> Syntax:
        place = self._place(node)
        self._depth += 1 if isinstance(node, ast.BinOp) else 2
        if self._depth > limits.MOST_DEPTH:
            place.fail(f"a line may chain {limits.MOST_DEPTH} operations; move a part to its own")
        is_statement = isinstance(node, ast.stmt)
        found = self._statement(node, place) if is_statement else self._expression(node, place)
        self._depth -= 1 if isinstance(node, ast.BinOp) else 2
        return found or Syntax("broken", "this part of Python is not understood", place)

    def _statement(self, node: ast.AST, place: Token) -> Syntax | None:
        match node:
            case ast.Assign(targets, value):
                pairs = ((self._one(target), self._one(value)) for target in targets[:9])
                return Syntax(
                    "block", "", place, tuple(Syntax("assign", "", place, p) for p in pairs)
                )
            case ast.AnnAssign(target, _, value) if value:
                return Syntax("assign", "", place, (self._one(target), self._one(value)))
            case ast.AugAssign(target, op, value):
                parts = self._one(target), self._one(value)
                return Syntax("assign", "", place, (parts[0], self._operator(op, place, *parts)))
            case ast.FunctionDef(name, arguments, body):
                value_ = function(place, self._arguments(arguments), self.block(body))
                return defined(place._replace(text=name), value_)
            case ast.ClassDef(body=body) | ast.With(body=body):
                return self.block(body)
            case ast.Return(value):
                return Syntax("return", "", place, self._all([value] if value else []))
            case ast.If(test, body, other):
                return Syntax(
                    "if", "", place, (self._one(test), self.block(body), self.block(other))
                )
            case ast.For(target, _, body):
                return compound(place._replace(text="for"), [self._one(target)], self.block(body))
            case ast.While(body=body) | ast.Try(body=body):
                return compound(place._replace(text="block"), [], self.block(body))
            case ast.Expr(value):
                return self._one(value)
            case ast.ImportFrom("math" | "numpy" | "pylab", names) if any(
                name.name in ("e", "*") for name in names
            ):
                euler = Syntax("field", "e", place, (Syntax("name", "math", place),))
                return defined(place._replace(text="e"), euler)
            case ast.Import() | ast.ImportFrom() | ast.Pass() | ast.Global() | ast.Assert():
                return self.block([])
        return None

    def _arguments(self, given: ast.arguments) -> list[Syntax]:
        ordered = [*given.posonlyargs, *given.args]
        defaults = [*[None] * (len(ordered) - len(given.defaults)), *given.defaults]
        found = [
            Syntax("pair", a.arg, self._place(a), (self._one(default),))
            if default
            else Syntax("name", a.arg, self._place(a))
            for a, default in zip(
                ordered + given.kwonlyargs, defaults + given.kw_defaults, strict=True
            )
            if a.arg != "self"
        ]
        if given.vararg:
            found.insert(len(ordered), Syntax("list", given.vararg.arg, self._place(given.vararg)))
        return found

    def _operator(self, op: ast.AST, place: Token, *parts: Syntax) -> Syntax:
        if symbol := _OPERATORS.get(type(op)):
            return Syntax("operator", symbol, place, parts)
        is_caret = isinstance(op, ast.BitXor)
        cause = "in Python a power is written **" if is_caret else "this operator is not supported"
        return Syntax("broken", cause, place)

    def _chain(self, op: ast.AST, place: Token, parts: list[Syntax]) -> Syntax:
        node = parts[0]
        for part in parts[1:]:
            node = self._operator(op, place, node, part)
        return node

    def _expression(self, node: ast.AST, place: Token) -> Syntax | None:
        match node:
            case ast.Constant(str(text)):
                return Syntax("text", text, place)
            case ast.Constant(int(value) | float(value)) if abs(value) < 1e300:
                return Syntax("number", exact_text(value), place._replace(text=exact_text(value)))
            case ast.Name(name):
                return Syntax("name", name, place)
            case ast.BinOp(left, op, right):
                return self._operator(op, place, self._one(left), self._one(right))
            case ast.UnaryOp(op, operand):
                inner = self._one(operand)
                return inner if isinstance(op, ast.UAdd) else self._operator(op, place, inner)
            case ast.BoolOp(op, values):
                return self._chain(op, place, list(self._all(values)))
            case ast.Compare(left, ops, rest):
                sides = self._all([left, *rest])
                links = [self._operator(op, place, *sides[k : k + 2]) for k, op in enumerate(ops)]
                return self._chain(ast.And(), place, links)
            case ast.IfExp(test, body, other):
                return Syntax("if", "", place, self._all([test, body, other]))
            case ast.Call(callee, arguments, keywords):
                pairs = [
                    Syntax("pair", k.arg or "**", place, (self._one(k.value),)) for k in keywords
                ]
                return Syntax("call", "", place, (*self._all([callee, *arguments]), *pairs))
            case ast.Starred(value):
                return Syntax("pair", "*", place, (self._one(value),))
            case ast.List(entries) | ast.Tuple(entries):
                return listed(place, list(self._all(entries)))
            case ast.Dict(keys, values) if all(isinstance(key, ast.Constant) for key in keys):
                names = (str(getattr(key, "value", "")) for key in keys)
                named = zip(names, self._all(values), strict=True)
                return listed(place, [Syntax("pair", name, place, (v,)) for name, v in named])
            case ast.Attribute(value, name):
                return Syntax("field", name, place, (self._one(value),))
            case ast.Subscript(value, index):
                indices = index.elts if isinstance(index, ast.Tuple) else [index]
                return Syntax("index", "", place, self._all([value, *indices]))
            case ast.Slice(None, None, None):
                return Syntax("text", ":", place)
            case ast.Lambda(arguments, body):
                return function(place, self._arguments(arguments), self._one(body))
        return None
