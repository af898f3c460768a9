"""Describe a function by its source, which unlike its bytecode is the same under every Python."""

import ast
import contextlib
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType

_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda


class NoSource(Exception):
    """The text is gone, as for `exec`, or has been edited since it was run."""


def syntax_of(function: FunctionType) -> str:
    """Return the arguments and the body, without comments and layout."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        module = ast.parse(text)
        found = [(top, n) for top in module.body for n in ast.walk(top) if _may_define(n, code)]
        if len(found) > 1:
            found = [(top, node) for top, node in found if _is_body_of(node, code)]
        if len(found) == 1:
            top, node = found[0]
            assert isinstance(node, _FUNCTIONS)
            # A notebook compiles each statement on its own, which can give other bytecode.
            if _compiles_to(module, code) or _compiles_to(ast.Module([top], []), code):
                return _dump([node.args, node.body])
    raise NoSource


def bytecode_of(code: CodeType) -> list[object]:
    """Return what the code does, and not where it stands."""
    return [code.co_code, code.co_consts, code.co_names, code.co_varnames]


def _may_define(node: ast.AST, code: CodeType) -> bool:
    if not isinstance(node, _FUNCTIONS) or getattr(node, "name", "<lambda>") != code.co_name:
        return False
    lines = [part.lineno for part in (node, *getattr(node, "decorator_list", ()))]
    return min(lines) == code.co_firstlineno


def _is_body_of(node: ast.AST, code: CodeType) -> bool:
    """Tell lambdas on one line apart: some instruction of the code stands for this body."""
    if not isinstance(node, ast.Lambda):
        return False
    body = node.body
    return (
        body.lineno,
        body.end_lineno,
        body.col_offset,
        body.end_col_offset,
    ) in code.co_positions()


def _compiles_to(module: ast.Module, code: CodeType) -> bool:
    flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    compiled = compile(module, code.co_filename, "exec", flags, dont_inherit=True)
    return any(bytecode_of(inner) == bytecode_of(code) for inner in _codes_in(compiled))


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _codes_in(constant)


def _dump(node: object) -> str:
    """Like `ast.dump`, but without the empty fields that newer Pythons add."""
    if isinstance(node, list):
        return f"[{','.join(map(_dump, node))}]"
    if isinstance(node, ast.JoinedStr):  # Python 3.12 adds empty pieces to an f-string
        return "f" + _dump([piece for piece in node.values if getattr(piece, "value", None) != ""])
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = (f"{k}={_dump(v)}" for k, v in sorted(ast.iter_fields(node)) if v not in (None, []))
    return f"{type(node).__name__}({','.join(fields)})"
