"""Run notebooks with papermill, in parallel, and remember the runs that are still good."""

import hashlib
import os
import re
import sys
import time
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from importlib.metadata import version
from pathlib import Path

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from traitlets import default

from coralrepro.publish import notebook
from coralrepro.publish.folder import PACKAGE, BookError, files_under

LIBRARIES = ("coralrepro", "numpy", "scipy", "pandas", "matplotlib", "papermill", "jupyter-book")
_NOT_DATA = {".py", ".ipynb", ".md", ".bib", ".css", ".svg"}
_KERNEL_OPTIONS = (
    "--HistoryManager.hist_file=:memory:",
    "--log-level=CRITICAL",
    # Capturing what compiled code prints can fill a pipe and hang the kernel.
    "--IPKernelApp.capture_fd_output=False",
)
#: Every kernel of the present run, so that an interrupt can end it.
_kernels: list[AsyncKernelManager] = []


class _ThisPython(AsyncKernelManager):
    """With no folder of kernelspecs to search, Jupyter starts the Python that is running."""

    @default("kernel_spec_manager")
    def _no_kernelspecs(self) -> KernelSpecManager:
        _kernels.append(self)
        return KernelSpecManager(kernel_dirs=[])


def versions() -> dict[str, str]:
    """Python's version, and that of each library that can move a result."""
    return {"Python": sys.version.split()[0], **{name: version(name) for name in LIBRARIES}}


def digest(files: Iterable[Path], extra: object = "") -> str:
    """A fingerprint of the names and contents of some files."""
    parts = [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in files]
    return hashlib.sha256(ascii((parts, extra)).encode()).hexdigest()[:20]


def uncoloured(text: str) -> str:
    """Text without a terminal's colour codes."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def execute(page: Path) -> NotebookNode:
    """Run one notebook from its `.py` source, in its own folder."""
    try:
        ran = papermill.execute_notebook(
            notebook.read_source(page),
            None,
            progress_bar=False,
            kernel_manager_class=_ThisPython,
            resources={"metadata": {"path": str(page.parent)}},
            extra_arguments=list(_KERNEL_OPTIONS),
            coalesce_streams=True,
        )
    except papermill.PapermillExecutionError as error:
        trace = uncoloured("\n".join(error.traceback))
        raise BookError(f"{trace}\n\n{page.stem} failed: {error.ename}: {error.evalue}") from error
    except (RuntimeError, ValueError) as error:  # a kernel that died, or a file that is not text
        raise BookError(f"{page.stem} failed: {error}") from error
    return notebook.assemble(ran.cells)


def run_all(
    pages: Sequence[Path], cache: Path | None, jobs: int | None = None
) -> Generator[tuple[Path, NotebookNode | BookError], None, None]:
    """Yield each page with its run or its error, as they finish. Without `cache`, all rerun."""
    files = [
        path
        for path in files_under(PACKAGE)
        if path.relative_to(PACKAGE).parts[0] not in ("publish", "_book")
    ]
    package = digest(files, versions())
    stale: dict[Path, Path | None] = {}
    for page in pages:
        entry = cache and cache / page.stem / f"{digest([page, *_data(page)], package)}.ipynb"
        if entry and (ran := _recall(entry)):
            yield page, ran
        else:
            stale[page] = entry
    print(f"Notebooks: {len(stale)} to run, {len(pages) - len(stale)} unchanged.", flush=True)
    pool = ThreadPoolExecutor(jobs or _cores())
    running = {pool.submit(_timed, page, entry): page for page, entry in stale.items()}
    try:
        for count, future in enumerate(as_completed(running), 1):
            page, (result, seconds) = running[future], future.result()
            state = "FAILED" if isinstance(result, BookError) else f"{seconds:.1f} s"
            print(f"[{count:2}/{len(stale)}] {page.stem:24} {state}", flush=True)
            if not isinstance(result, BookError):
                _print_warnings(result)
            yield page, result
    finally:
        # After a failure or an interrupt, end the notebooks that are still running.
        pool.shutdown(wait=False, cancel_futures=True)
        while busy := [future for future in running if future.running()]:
            for kernel in _kernels:
                if process := getattr(kernel.provisioner, "process", None):
                    process.kill()
            wait(busy, timeout=0.5)
        _kernels.clear()


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _data(page: Path) -> list[Path]:
    """The data files beside a notebook, and any file whose path it spells out."""
    quoted = re.findall(r"""["']([^"'\n]+\.\w+)["']""", page.read_text("utf-8", "replace"))
    named = [page.parent / os.path.expanduser(text) for text in quoted]
    beside = [path for path in files_under(page.parent) if path.suffix not in _NOT_DATA]
    return beside + [path for path in named if os.path.isfile(path)]


def _recall(entry: Path) -> NotebookNode | None:
    try:
        return nbformat.read(entry, as_version=4)
    except (OSError, ValueError):
        return None


def _timed(page: Path, entry: Path | None) -> tuple[NotebookNode | BookError, float]:
    start = time.perf_counter()
    try:
        ran = execute(page)
    except BookError as error:
        return error, 0.0
    if entry:
        for old in entry.parent.glob("*.ipynb"):
            old.unlink(missing_ok=True)
        notebook.write(ran, entry)
    return ran, time.perf_counter() - start


def _print_warnings(ran: NotebookNode) -> None:
    """Warnings hold local paths, so they go to the terminal and stay out of the book."""
    for output in notebook.outputs(ran):
        if output.get("name") == "stderr":
            for warning in re.findall(r"\w*Warning: .*", output.text):
                print(f"        {warning}")
