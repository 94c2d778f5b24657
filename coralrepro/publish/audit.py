"""The faults that need no kernel to find, and that nbval would pass over."""

import ast
from pathlib import Path

from nbformat import NotebookNode
from sphinx_external_toc.parsing import parse_toc_yaml

from coralrepro.chapter.claims import Register
from coralrepro.publish import notebook
from coralrepro.publish.folder import BookError, address, computing_pages


def contents(root: Path) -> list[str]:
    """The address of each page in the table of contents, in order."""
    try:
        return [
            str(Path(name).with_suffix("").as_posix()) for name in parse_toc_yaml(root / "_toc.yml")
        ]
    except Exception as error:  # the parser raises several kinds
        raise BookError(f"_toc.yml cannot be read: {error}") from error


def book_faults(root: Path, register: Register) -> list[str]:
    """Notebooks that the table of contents lacks, and claims files that name no notebook."""
    pages = computing_pages(root)
    names = {page.stem for page in pages}
    listed = contents(root)
    named = [
        *((f"Claim {claim.id}", claim.notebook) for claim in register.claims),
        *((f"The erratum at {erratum.where}", erratum.notebook) for erratum in register.errata),
        *(("A table of parameters", name) for name in register.parameters),
    ]
    return [
        *(
            f"{address(page)} is missing from _toc.yml."
            for page in pages
            if address(page) not in listed
        ),
        *(
            f"{what} names {name}, which is no notebook."
            for what, name in named
            if name not in names
        ),
    ]


def page_faults(page: Path, register: Register) -> list[str]:
    """What is wrong with one notebook's pair of files."""
    source, stored = notebook.read_source(page), notebook.read_stored(page)
    faults = _parameter_faults(source, register.parameters.get(page.stem))
    if stored is None:
        faults.append("it has no .ipynb. Run `make accept`.")
    else:
        faults += _stored_faults(source, stored) or _claim_faults(page.stem, stored, register)
    return [f"{page.stem}: {fault}" for fault in faults]


def _parameter_faults(source: NotebookNode, published: dict | None) -> list[str]:
    values = notebook.parameters(source)
    read = {
        node.id
        for cell in source.cells
        for node in ast.walk(notebook.syntax(cell))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }
    faults = [f"nothing reads the parameter {name}." for name in values if name not in read]
    if published is not None:
        faults += [
            f"the parameter {name} is {values.get(name, 'absent')!r} in the notebook "
            f"and {published.get(name, 'absent')!r} in its claims file."
            for name in {**values, **published}
            if name not in values or name not in published or values[name] != published[name]
        ]
    return faults


def _stored_faults(source: NotebookNode, stored: NotebookNode) -> list[str]:
    if notebook.inputs(source) != notebook.inputs(stored):
        old, new = ("\n".join(cell.source for cell in one.cells) for one in (stored, source))
        first = notebook.moved(old.splitlines(), new.splitlines())[:1]
        return ["\n".join(["its .py is out of step with its .ipynb. Run `make accept`.", *first])]
    code = [cell for cell in stored.cells if cell.cell_type == "code" and cell.source.strip()]
    if not notebook.outputs(stored) or any(cell.execution_count is None for cell in code):
        return ["its stored outputs were cleared. Run `make accept`."]
    if any(set(output.get("data", ())) - {"text/plain"} for output in notebook.outputs(stored)):
        return ["its .ipynb holds more than text. Run `make accept`."]
    if any("nbval" in f"{cell.source} {notebook.tags(cell)}".lower() for cell in code):
        return ["a cell is marked for nbval, which would then not compare its numbers."]
    return []


def _claim_faults(name: str, stored: NotebookNode, register: Register) -> list[str]:
    lines = notebook.lines(notebook.outputs(stored))
    faults = []
    for claim in register.claims:
        if claim.notebook == name:
            line = next((line for line in lines if line.startswith(f"{claim.id}: ")), None)
            if line is None:
                faults.append(f"it does not compute the claim {claim.id}.")
            elif not line.endswith(f"[{claim.expect}]"):
                faults.append(f"the claims file expects `{claim.expect}`, but it stores {line}")
    return faults
