"""Executed notebooks, kept for as long as nothing that they depend on changes."""

import ast
import functools
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from lockdownlab import paths, sources, trace
from lockdownlab.build.execute import Run
from lockdownlab.build.notebooks import code_cells
from lockdownlab.files import write_whole
from lockdownlab.ledger import claims


def key(notebook: NotebookNode, parameters: Mapping[str, object]) -> str:
    """A digest of a notebook's code and parameters, the library files it uses, and all versions."""
    cells = code_cells(notebook)
    code = [(cell.source, "parameters" in cell.metadata.get("tags", [])) for cell in cells]
    digest = hashlib.sha256(repr((code, sorted(parameters.items()), _versions())).encode())
    as_python = TransformerManager().transform_cell
    for path in sorted(library_files(as_python(cell.source) for cell in cells)):
        digest.update(path.relative_to(paths.PACKAGE).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def library_files(code: Iterable[str]) -> set[Path]:
    """The library's modules that ``code`` imports, at any depth, and the data files among them."""
    found: set[Path] = set()
    waiting = [name for text in code for name in _imports(text, "")]
    while waiting:
        name = waiting.pop()
        base = paths.PACKAGE.joinpath(*name.split(".")[1:])
        path = base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
        if path in found or not path.is_file():
            continue
        found.add(path)
        parent = name.rpartition(".")[0]
        waiting += _imports(path.read_text(encoding="utf-8"), name if base.is_dir() else parent)
        if parent:
            waiting.append(parent)
            if base.is_dir():
                found.update(_data_files(base))
    return found


def load(folder: Path, page: str, wanted: str) -> Run | None:
    """The stored run of ``page``, if its key is ``wanted`` and what it read is unchanged."""
    try:
        stored = json.loads((folder / f"{page}.json").read_text(encoding="utf-8"))
        run = Run(nbformat.from_dict(stored["notebook"]), stored["inputs"], stored["seconds"])
        if stored["key"] != wanted:
            return None
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return run if is_fresh(run.inputs) else None


def is_fresh(inputs: Mapping[str, str]) -> bool:
    """Whether a notebook would read today what it read then."""
    return all(_fingerprint(item) == mark for item, mark in inputs.items())


def store(folder: Path, page: str, made_with: str, run: Run) -> None:
    write_whole(folder / f"{page}.json", json.dumps({"key": made_with, **vars(run)}))


def _fingerprint(item: str) -> str | None:
    kind, name = item.split(":", 1)
    if kind == "claims":
        return claims.fingerprint(name)
    source = sources.register().get(name)
    if source is None:
        return None
    try:
        sources.fetch(name)
    except sources.Unreachable:
        return trace.UNREACHABLE
    return source.sha256


@functools.cache
def _versions() -> list[str]:
    installed = {f"{package.name}=={package.version}" for package in metadata.distributions()}
    return [sys.version, *sorted(installed)]


def _data_files(package: Path) -> Iterator[Path]:
    for path in package.rglob("*"):
        if path.is_file() and path.suffix != ".py" and "__pycache__" not in path.parts:
            yield path


@functools.cache
def _imports(code: str, package: str) -> list[str]:
    try:
        tree = ast.parse(code)
    except SyntaxError:
        return []  # running the notebook reports it, with the page
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = package.rsplit(".", node.level - 1)[0] if node.level else ""
            module = ".".join(part for part in (start, node.module) if part)
            names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    return [name for name in names if name.split(".")[0] == "lockdownlab"]
