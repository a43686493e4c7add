"""Running one notebook through papermill, in a kernel of this Python."""

import copy
import logging
import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from lockdownlab import paths, trace
from lockdownlab.build.notebooks import code_cells, source_file
from lockdownlab.errors import LockdownLabError

# Notebooks run side by side, and the models' matrices are too small to gain from more threads.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class OutOfMemory(LockdownLabError):
    """A cell ran out of memory, or its kernel died, which most often means the same."""


@dataclass(frozen=True)
class Run:
    """An executed notebook, with the fingerprint of each source and claims file that it read."""

    notebook: NotebookNode
    inputs: dict[str, str]
    seconds: float

    @property
    def unreachable(self) -> list[str]:
        """The sources for which the notebook used synthetic data."""
        missing = (item for item, mark in self.inputs.items() if mark == trace.UNREACHABLE)
        return [item.removeprefix("source:") for item in missing]

    @property
    def failed(self) -> list[str]:
        """The words of each checked sentence that is false in this run."""
        return [entry["name"] for entry in self.entries("statement") if not entry["value"]]

    def entries(self, kind: str) -> Iterator[dict[str, Any]]:
        """What went to `page`: each ``claim``, ``trial``, ``glue``, ``table``, and so on."""
        for cell in code_cells(self.notebook):
            for output in cell.outputs:
                entry = output.get("metadata", {}).get("lockdownlab")
                if entry and entry["kind"] == kind:
                    yield entry


def kernel_environment(scratch: Path) -> dict[str, str]:
    """The variables that a notebook's kernel gets on top of this process's own."""
    # The kernel starts in another folder, where a relative path would point nowhere.
    folders = {
        name: str(Path(os.environ[name]).resolve())
        for name in ("LOCKDOWNLAB_DATA", "LOCKDOWNLAB_CACHE")
        if os.environ.get(name)
    }
    return {
        **ONE_THREAD,
        **folders,
        "LOCKDOWNLAB_BOOK": str(paths.book_root()),
        trace.VARIABLE: str(scratch / "trace"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        # A user's own IPython start-up files must not reach the results.
        "IPYTHONDIR": str(scratch),
    }


def kernel_settings(scratch: Path) -> dict[str, Any]:
    """The arguments of a manager whose kernel is this Python."""
    # With no folders to search, "python3" is this Python, whatever the user installed.
    settings: dict[str, Any] = {"kernel_spec_manager": KernelSpecManager(kernel_dirs=[])}
    # Two kernels can race for a TCP port. A socket's path has to be short.
    if os.name == "posix" and len(str(scratch)) < 85:
        settings |= {"transport": "ipc", "ip": str(scratch / "kernel")}
    return settings


def execute(
    page: str,
    notebook: NotebookNode,
    parameters: Mapping[str, object],
    environment: Mapping[str, str] | None = None,
    *,
    strict: bool = True,
    folder: Path | None = None,
    echo: TextIO | None = None,
) -> Run:
    """Run a notebook in ``folder``, or an empty one. A failed cell is an error.

    ``strict`` is for the book: a warning is an error too, and every error names its cell.
    ``echo`` gets what the cells print, as they print it.
    """
    if not code_cells(notebook):
        return Run(notebook, {}, 0.0)
    # The first use of matplotlib on a machine warns that it is building its font cache.
    import matplotlib.font_manager  # noqa: F401

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    started = time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="lab-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        (scratch / "work").mkdir()
        variables = {**os.environ, **kernel_environment(scratch), **(environment or {})}
        try:
            executed = papermill.execute_notebook(
                copy.deepcopy(notebook),
                None,
                parameters=dict(parameters),
                progress_bar=False,
                stdout_file=echo,
                request_save_on_cell_execute=False,
                start_timeout=180,
                kernel_manager_class=_kernel_manager(variables, scratch),
                resources={"metadata": {"path": str(folder or scratch / "work")}},
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == LockdownLabError.__name__ and not strict:
                raise LockdownLabError(error.evalue) from None
            place = _place(page, error.source)
            kind = OutOfMemory if error.ename.endswith("MemoryError") else LockdownLabError
            raise kind(f"{place}: {error.ename}: {error.evalue}") from None
        except DeadKernelError:
            raise OutOfMemory(
                f"notebooks/{page}.md: its kernel died, perhaps for want of memory"
            ) from None
        inputs = trace.read(scratch / "trace")
    for cell in code_cells(executed):
        for output in cell.outputs:
            if strict and output.get("name") == "stderr":
                place = _place(page, cell.source)
                raise LockdownLabError(f"{place}: a warning is an error: {output.text.strip()}")
            if output.output_type == "error":  # papermill lets sys.exit(0) pass
                raise LockdownLabError(f"{_place(page, cell.source)}: {output.ename}")
    return Run(executed, inputs, time.perf_counter() - started)


def _place(page: str, code: str) -> str:
    path = source_file(page)
    text = path.read_text(encoding="utf-8-sig") if path.exists() else ""
    before, found, _ = text.partition(code)
    line = before.count("\n") + 1
    return f"notebooks/{page}.md" + (f", the cell at line {line}" if found else "")


def _kernel_manager(variables: dict[str, str], scratch: Path) -> type[AsyncKernelManager]:
    class ThisPython(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options, **kernel_settings(scratch))

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**{**options, "env": variables})

        async def _async_interrupt_kernel(self) -> None:
            # An idle kernel that is interrupted as it shuts down complains on the terminal.
            if not self.shutting_down:
                await super()._async_interrupt_kernel()

    return ThisPython
