"""A notebook's code as single statements, so that it does not matter where its cells begin."""

import ast
import re
import symtable
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

ANSWER = re.compile(r"\banswer_\d+\b")
WRAPPER = re.compile(r"(?m)\A\s*%%(?:time|capture)\b.*|^([ \t]*)%time +")
SKIPPED = re.compile(
    r"""(?s)^get_ipython\(\)\.run_line_magic\('(pip|conda|mamba|micromamba|uv|reset)'"""
    r"""|(system|magic|getoutput|check_call|run|call|main)\(.*\b(pip3?|conda|mamba|apt)\b.*\binstall\b"""
)
LITERAL = re.compile(r"(\w+) = (-?\d[\d.]*(?:e[+-]\d+)?|'[^']*'|True|False)")
DEFINITIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef


@dataclass(frozen=True, eq=False)
class Statement:
    """``binds`` are the names that it sets afresh, and ``touches`` those that it may change.

    ``opaque`` code, such as ``%run`` or ``import *``, may set any name. One that ``defines`` is a
    function, a class or an import.
    """

    code: str
    cell: int
    reads: frozenset[str] = frozenset()
    binds: frozenset[str] = frozenset()
    touches: frozenset[str] = frozenset()
    opaque: bool = False
    is_check: bool = False
    literals: Mapping[str, Any] = field(default_factory=dict)
    defines: bool = False

    @property
    def answers(self) -> set[str]:
        """Those that it sets or checks."""
        return set(filter(ANSWER.fullmatch, self.reads if self.is_check else self.touches))


def split(source: str, cell: int) -> list[Statement]:
    """Lines that are not Python become a statement of their own, which fails when it is run."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the student's escapes
        return list(_split(WRAPPER.sub(r"\1", source), cell))


def _split(source: str, cell: int) -> Iterator[Statement]:
    if (whole := _parsed(source, cell)) is not None:
        yield from whole
        return
    # Cut where a line starts at the margin, and take the longest run of pieces that is Python.
    pieces = re.split(r"(?m)^(?=[^\s#])", source)[:400]
    while pieces:
        runs = (_parsed("".join(pieces[:n]), cell) for n in range(min(len(pieces), 12), 0, -1))
        for used, found in zip(range(min(len(pieces), 12), 0, -1), runs, strict=True):
            if found is not None:
                yield from found
                break
            if used == 1:
                yield Statement(pieces[0], cell, touches=frozenset(ANSWER.findall(pieces[0])[:1]))
        pieces = pieces[used:]


class _Skipping(ast.NodeTransformer):
    """A student's notebook must not change the lecturer's packages, nor reset what was given."""

    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        return ast.Pass() if SKIPPED.search(ast.unparse(node)) else node


def _parsed(source: str, cell: int) -> list[Statement] | None:
    try:
        nodes = _Skipping().visit(ast.parse(TransformerManager().transform_cell(source))).body
        return [_statement(node, cell) for node in nodes]
    except Exception:  # IPython's tokenizer has errors of its own
        return None


def _statement(node: ast.stmt, cell: int) -> Statement:
    code = ast.unparse(node)
    try:
        top = symtable.symtable(code, "cell", "exec")
    except SyntaxError:
        return Statement(code, cell, touches=frozenset(ANSWER.findall(code)))
    stored = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    reads = {s.get_name() for s in top.get_symbols() if s.is_referenced()} | _globals(top)
    declared = {name for n in ast.walk(node) if isinstance(n, ast.Global) for name in n.names}
    loops = {n.id for f in ast.walk(node) if isinstance(f, ast.For) for n in _names(f.target)}
    changed = set() if isinstance(node, DEFINITIONS) else _changed_in_place(node)
    plain = isinstance(node, (ast.Assign, ast.AnnAssign, ast.Import, ast.ImportFrom, *DEFINITIONS))
    literal = LITERAL.fullmatch(code)
    return Statement(
        code,
        cell,
        frozenset((reads | changed) - loops),
        frozenset(stored if plain else loops),
        frozenset(stored | changed | declared),
        bool(re.match(r"from \S+ import \*|get_ipython\(\)\.run_\w+\('(run|write)", code)),
        code.startswith("check(answer_"),
        {literal[1]: literal[2]} if literal else {},
        isinstance(node, (ast.Import, ast.ImportFrom, *DEFINITIONS)),
    )


def _names(node: ast.AST) -> Iterator[ast.Name]:
    return (part for part in ast.walk(node) if isinstance(part, ast.Name))


def _globals(table: symtable.SymbolTable) -> set[str]:
    return {
        name
        for inner in table.get_children()
        for name in _globals(inner) | {s.get_name() for s in inner.get_symbols() if s.is_global()}
    }


def _changed_in_place(node: ast.stmt) -> set[str]:
    """The names in ``x[0] = 1``, ``x.a = 1``, ``x += 1`` and ``x.append(1)``."""
    found = set()
    for part in ast.walk(node):
        base: Any = None
        if isinstance(part, ast.AugAssign):
            base = part.target
        elif isinstance(part, ast.Subscript | ast.Attribute) and isinstance(part.ctx, ast.Store):
            base = part
        elif isinstance(part, ast.Expr) and isinstance(
            getattr(part.value, "func", 0), ast.Attribute
        ):
            base = part.value.func  # type: ignore[attr-defined]
        while isinstance(base, ast.Subscript | ast.Attribute):
            base = base.value
        if isinstance(base, ast.Name):
            found.add(base.id)
    return found


def first_values(statements: Sequence[Statement], names: Collection[str]) -> dict[str, str]:
    """The literal that each of these names is first set to, as code."""
    found: dict[str, str] = {}
    for statement in statements:
        found = {n: v for n, v in statement.literals.items() if n in names} | found
    return found


def with_parameters(statements: Sequence[Statement], values: Mapping[str, Any]) -> list[Statement]:
    """With these values in the first cell that sets each, and in any copy of the parameters."""
    first: dict[str, int] = {}
    by_cell: dict[int, set[str]] = {}
    for statement in statements:
        for name in statement.literals.keys() & values.keys():
            first.setdefault(name, id(statement))
            by_cell.setdefault(statement.cell, set()).add(name)
    restored, seen = [], set()
    for statement in statements:
        for name in statement.literals.keys() & values.keys():
            is_copy = len(by_cell[statement.cell]) == len(values) > 2
            if first[name] == id(statement) or (is_copy and (statement.cell, name) not in seen):
                statement = replace(statement, code=f"{name} = {values[name]!r}")
            seen.add((statement.cell, name))
        restored.append(statement)
    return restored
