"""Hold fresh runs against the stored numbers: `check` reports, `accept` stores."""

import os
from collections.abc import Sequence
from pathlib import Path
from textwrap import indent

from nbformat import NotebookNode

from coralrepro.chapter.claims import read_register
from coralrepro.publish import audit, notebook
from coralrepro.publish.folder import BookError, computing_pages
from coralrepro.publish.run import run_all


def check(root: Path, names: Sequence[str], jobs: int | None = None) -> None:
    """Rerun the named notebooks, or all, and raise if anything moved. Nothing is written."""
    register, pages = read_register(), computing_pages(root, names)
    faults = [] if names else audit.book_faults(root, register)
    for page, ran in run_all(pages, None, jobs):
        if isinstance(ran, BookError):
            faults.append(str(ran))
        else:
            faults += audit.page_faults(page, register)
            faults += _moves(page, notebook.read_stored(page), ran) + _surprises(ran)
    if faults:
        raise BookError("\n".join(["the check failed.", *faults]))
    print(f"No number or verdict moved. Notebooks checked: {len(pages)}.")


def accept(root: Path, names: Sequence[str], jobs: int | None = None) -> None:
    """Show what moved in the named notebooks, or all, and store it unless a verdict is off."""
    refused, changed = [], []
    edited = {page: page.stat().st_mtime for page in computing_pages(root, names)}
    for page, ran in run_all(list(edited), root / "_build" / "cache", jobs):
        if isinstance(ran, BookError):
            refused.append(str(ran))
            continue
        stored = notebook.read_stored(page)
        for report in _moves(page, stored, ran):
            print(report)
        if faults := _surprises(ran) + _unsaved_edits(page, stored, ran):
            refused += faults
        elif (fresh := notebook.text_only(ran)) != stored:
            notebook.write(fresh, page.with_suffix(".ipynb"))
            # Dated as its source, so that an .ipynb is the newer one only if someone edits it.
            os.utime(page.with_suffix(".ipynb"), (edited[page], edited[page]))
            changed.append(page.stem)
    print(f"Stored: {', '.join(sorted(changed)) or 'nothing new'}.")
    if refused:
        raise BookError("\n".join(["some notebooks were not stored.", *refused]))


def _moves(page: Path, stored: NotebookNode | None, ran: NotebookNode) -> list[str]:
    if stored is None:
        return []
    old, new = (notebook.lines(notebook.outputs(one)) for one in (stored, ran))
    return [f"{page.stem} moved:\n{indent(move, '    ')}" for move in notebook.moved(old, new)]


def _surprises(ran: NotebookNode) -> list[str]:
    records = notebook.claim_records(ran)
    if unjudged := [record["notebook"] for record in records if record["verdict"] is None]:
        return [f"{unjudged[0]}: no verdicts, as its parameters are not those of its claims file."]
    return [
        f"{record['notebook']}: the verdict on {record['id']} is `{record['verdict']}`, "
        f"but its claims file expects `{record['expected']}` (computed: {record['printed']})."
        for record in records
        if record["verdict"] != record["expected"]
    ]


def _unsaved_edits(page: Path, stored: NotebookNode | None, ran: NotebookNode) -> list[str]:
    """An `.ipynb` edited after its `.py` holds work that storing would destroy."""
    path = page.with_suffix(".ipynb")
    if stored is None or notebook.inputs(stored) == notebook.inputs(ran):
        return []
    if path.stat().st_mtime <= page.stat().st_mtime + 1:
        return []
    return [
        f"{page.stem}: its .ipynb has edits that its .py lacks. Keep them with "
        f"`jupytext --sync {path.parent.name}/{path.name}`, or delete the .ipynb."
    ]
