"""Turn a run into a chapter: figures with captions, prose as prose, and the downloads."""

import base64
import math
import shlex
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from coralrepro.publish import notebook
from coralrepro.publish.folder import address

#: A figure whose SVG is longer than this shows as a PNG, to keep its page light.
HEAVIEST_SVG = 600_000


def stage_chapter(page: Path, ran: NotebookNode, stage: Path) -> None:
    """Write a notebook's page under `stage`, and its files under `stage/_extra/downloads`."""
    downloads = stage / "_extra" / "downloads"
    notebook.write(notebook.text_only(ran), downloads / f"{page.stem}.ipynb")
    cells, figures = [], list[str]()
    for cell in ran.cells:
        if cell.cell_type != "code":
            cells.append(cell)
            continue
        cells.append(new_code_cell(cell.source, metadata=cell.metadata))
        removed = {"remove-cell", "remove-output"} & set(notebook.tags(cell))
        for output in [] if removed else cell.outputs:
            kind = notebook.shown(output).get("kind")
            if kind == "figure":
                figures.append(f"{page.stem}-{len(figures) + 1}" if figures else page.stem)
                cells.append(new_markdown_cell(_figure(output, downloads / figures[-1])))
            elif kind == "prose":
                cells.append(new_markdown_cell(output.data["text/markdown"]))
            elif kind in ("claims", "slider"):
                cells.append(new_markdown_cell(raw_html(output.data["text/html"])))
            elif kind is None and output.get("name") != "stderr":
                hidden = {"tags": ["remove-input"]}
                cells.append(new_code_cell(cell.source, outputs=[output], metadata=hidden))
    cells.append(new_markdown_cell(_rerun_section(page, notebook.parameters(ran), figures)))
    notebook.write(notebook.assemble(cells), stage / f"{address(page)}.ipynb")


def raw_html(html: str) -> str:
    """MyST that passes HTML through untouched."""
    return f"~~~~~~{{raw}} html\n{html}\n~~~~~~"


def example_change(parameters: dict[str, Any]) -> list[str]:
    """Papermill's arguments that give one parameter another plausible value. Empty if none can."""
    for name, value in parameters.items():
        if _is_quantity(value) and name != "seed":
            return ["-p", name, str(_nearby(value))]
    for name, value in parameters.items():
        if isinstance(value, list) and value and _is_quantity(value[-1]):
            return ["-y", f"{name}: {[*value[:-1], _nearby(value[-1])]}"]
    return ["-p", "seed", str(parameters["seed"] + 1)] if "seed" in parameters else []


def _is_quantity(value: Any) -> bool:
    return type(value) in (int, float) and 0 < abs(value) < math.inf


def _nearby(value: float) -> float:
    """About a fifth more, and whole if the value is whole."""
    larger = float(f"{1.2 * value:.2g}")
    return max(round(larger), value + 1) if isinstance(value, int) else larger


def _figure(output: NotebookNode, stem: Path) -> str:
    figure = notebook.shown(output)
    Path(f"{stem}.png").write_bytes(base64.b64decode(output.data["image/png"]))
    for suffix in ("svg", "csv"):
        Path(f"{stem}.{suffix}").write_text(figure[suffix], encoding="utf-8")
    suffix = "svg" if len(figure["svg"]) < HEAVIEST_SVG else "png"
    alt = " ".join(figure["alt"].split()).replace("\\", "\\\\").replace('"', '\\"')
    return (
        f"~~~~~~{{figure}} /_extra/downloads/{stem.name}.{suffix}\n"
        f':alt: "{alt}"\n:width: 100%\n:figclass: plot\n\n{figure["caption"]}\n~~~~~~'
    )


def _rerun_section(page: Path, parameters: dict[str, Any], figures: list[str]) -> str:
    files = {f"{page.stem}.ipynb": "Notebook"}
    for number, name in enumerate(figures, 1):
        which = f" {number}" if figures[1:] else ""
        files |= {f"{name}.svg": f"Figure{which} (SVG)", f"{name}.csv": f"Data{which} (CSV)"}
    links = " ".join(
        f'<a href="../downloads/{name}" download>{label}</a>' for name, label in files.items()
    )
    change = example_change(parameters)
    command = shlex.join(["papermill", f"{address(page)}.ipynb", "out.ipynb", *change])
    purpose = "run it with another value of a parameter" if change else "run it"
    downloads = raw_html(f'<p class="downloads">{links}</p>')
    return (
        f"## Rerun this page\n\n{downloads}\n\n"
        f"To {purpose} (see {{doc}}`/book/rerunning`):\n\n```bash\n{command}\n```"
    )
