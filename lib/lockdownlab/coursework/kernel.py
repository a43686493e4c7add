"""A Jupyter kernel for code that may fail, hang, or kill it."""

import ast
import json
import os
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from shutil import copyfile
from textwrap import shorten
from typing import Any, NamedTuple

import psutil
from jupyter_client.manager import KernelManager

from lockdownlab import trace
from lockdownlab.build.execute import kernel_environment, kernel_settings
from lockdownlab.cores import cores
from lockdownlab.errors import LockdownLabError

START_SECONDS, GRACE_SECONDS = 180, 3
PROBE = "__import__('lockdownlab.coursework.probe').coursework.probe"
HUNG, DIED = "hung", "died"


class Failure(NamedTuple):
    """``kind`` is the name of an exception, ``HUNG`` or ``DIED``."""

    kind: str
    text: str


class Kernel:
    """It starts when it is first needed, and again after it was lost. Outputs are discarded."""

    def __init__(self, scratch: Path, stopped: threading.Event):
        self.scratch, self.stopped = scratch, stopped
        self.manager: KernelManager | None = None

    @property
    def alive(self) -> bool:
        return self.manager is not None

    @property
    def lacks_data(self) -> bool:
        """Whether a reader has used the synthetic stand-in."""
        return trace.UNREACHABLE in trace.read(self.scratch / "trace").values()

    @property
    def read_data(self) -> bool:
        return any(item.startswith("source:") for item in trace.read(self.scratch / "trace"))

    def run(self, code: str, seconds: float) -> Failure | None:
        reply = self._ask(code, seconds)
        if isinstance(reply, Failure):
            return reply
        if reply["status"] != "ok":
            kind = str(reply.get("ename"))
            return Failure(kind, shorten(f"{kind}: {reply.get('evalue')}", 300).rstrip(":"))
        if any(item.get("source") == "ask_exit" for item in reply.get("payload", [])):
            self.close()
            return Failure(DIED, "it ended the kernel")
        return None

    def values(self, names: Iterable[str]) -> dict[str, float | str]:
        """The number under each name that is set, or a text if it is anything else."""
        reply = self._ask("", 30, {"found": f"{PROBE}.report({list(names)!r})"})
        try:
            shown = reply["user_expressions"]["found"]["data"]["text/plain"]
            found = json.loads(ast.literal_eval(shown))
            return {name: v if isinstance(v, float) else str(v) for name, v in found.items()}
        except (AttributeError, KeyError, SyntaxError, TypeError, ValueError):
            return {}

    def reset(self) -> None:
        """Forget the variables. Imports stay warm."""
        if self.alive and self.run("get_ipython().reset(new_session=False)", 30):
            self.close()

    def close(self) -> None:
        manager, self.manager = self.manager, None
        if manager is not None:
            for process in self._processes():
                with suppress(psutil.Error):
                    process.kill()
            self.client.stop_channels()
            manager.shutdown_kernel(now=True)

    def _start(self) -> None:
        manager = KernelManager(**kernel_settings(self.scratch))
        # A shell's last folders could show the way to the key.
        inherited = {k: v for k, v in os.environ.items() if k not in ("PWD", "OLDPWD")}
        manager.start_kernel(
            cwd=str(self.scratch),  # not among the student's files, which could shadow its modules
            env={**inherited, **kernel_environment(self.scratch), "PIP_NO_INDEX": "1"},
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.manager, self.client = manager, manager.client()
        self.process = psutil.Process(manager.provisioner.pid)  # type: ignore[union-attr]
        self.client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        enter = f"{PROBE}; __import__('os').chdir('work')"
        if isinstance(self._reply(self.client.execute(enter, True), START_SECONDS), Failure):
            self.close()
            raise LockdownLabError("a Jupyter kernel does not start on this machine")

    def _ask(self, code: str, seconds: float, asked: dict | None = None) -> Any:
        if self.manager is None:
            self._start()
        request = self.client.execute(
            code, True, user_expressions=asked, allow_stdin=False, stop_on_error=False
        )
        reply = self._reply(request, seconds)
        if isinstance(reply, Failure):
            if reply.kind == HUNG and self.manager:
                self.manager.interrupt_kernel()
            if reply.kind == DIED or isinstance(self._reply(request, GRACE_SECONDS), Failure):
                self.close()
        return reply

    def _reply(self, request: str, seconds: float) -> Any:
        # One student's kernel must leave memory for the others'.
        end, most = time.monotonic() + seconds, 0.8 * psutil.virtual_memory().total / cores()
        while not self.stopped.is_set():
            with suppress(queue.Empty):
                message = self.client.get_shell_msg(timeout=0.2)
                if message["parent_header"].get("msg_id") == request:
                    return message["content"]
            if not (self.manager and self.manager.is_alive()):
                return Failure(DIED, "it killed the kernel")
            if self._memory() > max(most, 2e9):
                return Failure(DIED, "it used too much memory")
            if time.monotonic() > end:
                return Failure(HUNG, f"it did not finish in {seconds:g} s")
        raise KeyboardInterrupt

    def _processes(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [*self.process.children(recursive=True), self.process]
        return []

    def _memory(self) -> int:
        with suppress(psutil.Error):
            return sum(process.memory_info().rss for process in self._processes())
        return 0


@contextmanager
def kernel_with(
    files: Mapping[str, Path], stopped: threading.Event | None = None
) -> Iterator[Kernel]:
    """A kernel in a folder of its own, which holds copies of these files and nothing else."""
    with tempfile.TemporaryDirectory(prefix="lab-", ignore_cleanup_errors=True) as folder:
        work = Path(folder, "work")
        work.mkdir()
        for name, path in files.items():
            (work / name).parent.mkdir(parents=True, exist_ok=True)
            copyfile(path, work / name)
        kernel = Kernel(Path(folder), stopped or threading.Event())
        try:
            yield kernel
        finally:
            kernel.close()
