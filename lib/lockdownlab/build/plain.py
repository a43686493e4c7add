"""Notebooks for plain Jupyter: ordinary Markdown in place of the book's directives and roles."""

import copy
import functools
import posixpath
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import nbformat
from nbformat import NotebookNode

from lockdownlab import paths
from lockdownlab.build import notebooks
from lockdownlab.build.execute import Run
from lockdownlab.build.inserts import GLUE, MARKER

DIRECTIVE = re.compile(r"^```\{([\w-]+)\} *(.*)\n((?::\w+:.*\n)*)((?s:.*?))^```$", re.MULTILINE)
EQUATION = re.compile(r"\n\$\$ \(([\w-]+)\)")
ROLE = re.compile(r"\{(cite:[tp]|eq|numref|doc)\}`([^`]+)`")
ELSEWHERE = "[see the book]"


def readable(
    page: str, notebook: NotebookNode, glued: Callable[[re.Match[str]], str]
) -> NotebookNode:
    """A copy in plain Markdown. Each figure is followed by its caption."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    equations, exercises = EQUATION.findall(prose), iter(range(1, 100))

    def directive(match: re.Match[str]) -> str:
        kind, title, _, body = match.groups()
        if kind == "exercise":
            return f"## Exercise {next(exercises)}: {title}\n{body}"
        heading = {"solution-start": "**Solution.**", "solution-end": ""}
        return heading.get(kind, f"**{title or kind.capitalize()}.** {body}")

    def role(match: re.Match[str]) -> str:
        kind, target = match.groups()
        if kind == "eq":
            return (
                f"({equations.index(target) + 1})" if target in equations else "(in the derivation)"
            )
        if kind == "doc":
            return f"*{target.split(' <')[0] if ' <' in target else _title(page, target)}*"
        if kind == "numref":
            return "The book's figure"
        authors, year = _works()[target]
        return f"{authors} ({year})" if kind == "cite:t" else f"({authors}, {year})"

    def converted(text: str) -> str:
        text = DIRECTIVE.sub(
            directive, GLUE.sub(glued, MARKER.sub("*The built book shows the ledger here.*", text))
        )
        text = EQUATION.sub(lambda match: f" \\tag{{{equations.index(match[1]) + 1}}}\n$$", text)
        return re.sub(r"\n{3,}", "\n\n", ROLE.sub(role, text)).strip()

    cells = []
    for cell in copy.deepcopy(notebook.cells):
        options = cell.metadata.pop("mystnb", {})
        if cell.cell_type == "markdown":
            cell.source = converted(cell.source)
        elif {"hide-input", "remove-cell"} & set(cell.metadata.get("tags", [])):
            cell.metadata["jupyter"] = {"source_hidden": True}
        cells += [cell] if cell.source else []
        if "figure" in options:
            cell.metadata["alt"] = converted(options["image"]["alt"])
            cells.append(nbformat.v4.new_markdown_cell(converted(options["figure"]["caption"])))
    return numbered(cells, notebook)


def numbered(cells: Sequence[NotebookNode], like: NotebookNode) -> NotebookNode:
    """A notebook of these cells, with the kernel of ``like`` and ids that never change."""
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    metadata = {"kernelspec": like.metadata.kernelspec, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=list(cells), metadata=metadata)


def with_values(notebook: NotebookNode, values: Mapping[str, Any]) -> NotebookNode:
    """A copy whose parameters cell sets these values."""

    def line(match: re.Match[str]) -> str:
        return f"{match[1]} = {values[match[1]]!r}  #" if match[1] in values else match[0]

    changed = copy.deepcopy(notebook)
    for cell in changed.cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = re.sub(r"^(\w+) = .+?  #", line, cell.source, flags=re.MULTILINE)
    return changed


def executed(
    page: str,
    notebook: NotebookNode,
    run: Run,
    values: Mapping[str, Any],
    warnings: Sequence[str],
) -> NotebookNode:
    """One run by itself, with ``warnings`` under its title."""
    joined = with_values(notebook, values)
    notebooks.copy_outputs(run.notebook, joined)
    own = {entry["name"]: entry["text"] for entry in run.entries("glue")}
    finished = readable(page, joined, lambda m: ELSEWHERE if m[1] else own.get(m[2], ELSEWHERE))
    title, _, rest = finished.cells[0].source.partition("\n")
    finished.cells[0].source = "\n\n".join(
        [title, *(f"> {text}" for text in warnings), rest.strip()]
    )
    return finished


def _title(page: str, target: str) -> str:
    name = posixpath.normpath(f"notebooks/{page}/../{target}")
    text = (paths.book_root() / f"{name}.md").read_text(encoding="utf-8-sig")
    return re.findall(r"^# (.+)$", text, re.MULTILINE)[0]


@functools.cache
def _works() -> dict[str, tuple[str, str]]:
    """The authors, as a citation gives them, and the year of each work."""
    import latexcodec  # noqa: F401  registers the codec
    from pybtex.database import parse_file

    works = {}
    for path in (paths.book_root() / "book").rglob("*.bib"):
        for name, entry in parse_file(str(path)).entries.items():
            first, *others = (" ".join(person.last_names) for person in entry.persons["author"])
            first = re.sub("[{}]", "", first.encode().decode("latex"))
            works[name] = first + " et al." * bool(others), entry.fields["year"]
    return works
