"""The generated parts of the book, which its pages take in as MyST substitutions."""

import pkgutil
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from coralrepro import sources
from coralrepro.chapter.claims import VERDICTS, Erratum
from coralrepro.chapter.results import as_html
from coralrepro.publish import notebook
from coralrepro.publish.folder import address
from coralrepro.publish.stage import raw_html

Runs = Mapping[Path, NotebookNode]
Record = dict[str, Any]
_GLOSSES = (
    "with the printed inputs",
    "once an input is supplied",
    "from our computation",
    "with what was published",
)


def substitutions(
    root: Path, runs: Runs, results: dict[str, Any], errata: Sequence[Erratum]
) -> dict[str, Any]:
    """Everything that a page can write as `{{ name }}`. `runs` is in the book's order."""
    records = results["claims"]
    pages = {page.stem: (address(page), _title(ran)) for page, ran in runs.items()}
    order = list(pages)
    errata = sorted(
        (erratum for erratum in errata if erratum.notebook in pages),
        key=lambda erratum: order.index(erratum.notebook),
    )
    cited = [record["source"] for record in records] + [erratum.source for erratum in errata]
    names = {source: _source_name(root, source) for source in dict.fromkeys(cited)}
    return {
        "claims": {record["id"]: record for record in records},
        "claim_count": len(records),
        "erratum_count": len(errata),
        "figure_count": sum(page.parent.name == "notebooks" for page in runs),
        "tally": _tally(records),
        "gallery": _gallery(runs),
        "verdict_table": _verdict_table(records, names),
        "scorecard": _scorecard(records, names, pages),
        "errata": _errata(errata, names, pages),
        "versions": ", ".join(f"{name} {number}" for name, number in results["versions"].items()),
        "source_modules": _source_modules(),
    }


def _title(ran: NotebookNode) -> str:
    text = "\n".join(cell.source for cell in ran.cells if cell.cell_type == "markdown")
    return _heading(text) or "Untitled"


def _heading(markdown: str) -> str:
    return next((line[2:].strip() for line in markdown.splitlines() if line.startswith("# ")), "")


def _short(title: str) -> str:
    """`Gross Fig. 3` from `Gross Fig. 3: a resonance`."""
    return title.split(":")[0].replace("*", "")


def _source_name(root: Path, source: str) -> str:
    """The title of a source's page."""
    page = root / "book" / f"{source}.md"
    return _short(_heading(page.read_text(encoding="utf-8"))) if page.exists() else source


def _tally(records: list[Record]) -> str:
    counts = Counter(record["verdict"] for record in records)
    links = ""
    for verdict, gloss in zip(VERDICTS, _GLOSSES, strict=True):
        kind = verdict.replace(" ", "-")
        links += (
            f'<a class="{kind}" id="only-{kind}" href="scorecard.html#only-{kind}">'
            f"<b>{counts[verdict]}</b> {verdict} <small>{gloss}</small></a>"
        )
    changed = dict.fromkeys(record["notebook"] for record in records if not record["verdict"])
    notice = (
        f"<p><b>This is an edited copy.</b> {counts[None]} claims have no verdict, as other "
        f"parameters than the source's were used in {escape(', '.join(changed))}.</p>"
    )
    return raw_html(f'<p class="tally">{links}</p>{notice if changed else ""}')


def _gallery(runs: Runs) -> str:
    tiles = []
    for page, ran in runs.items():
        alts = [one["alt"] for one in map(notebook.shown, notebook.outputs(ran)) if "alt" in one]
        if alts and page.parent.name == "notebooks":
            title = _title(ran).replace("*", "")
            tiles.append(
                f'<a href="../{address(page)}.html" title="{escape(title)}">'
                f'<img src="../downloads/{page.stem}.png" alt="{escape(alts[0])}">'
                f"<span>{escape(_short(title))}</span></a>"
            )
    return raw_html(f'<div class="gallery">{"".join(tiles)}</div>')


def _verdict_table(records: list[Record], names: dict[str, str]) -> str:
    groups = {name: [r for r in records if r["source"] == key] for key, name in names.items()}
    rows = [["Source", *VERDICTS], ["---", *["--:"] * len(VERDICTS)]]
    for name, group in {**groups, "**All**": records}.items():
        counts = Counter(record["verdict"] for record in group)
        rows.append([name, *(str(counts[verdict]) for verdict in VERDICTS)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _scorecard(
    records: list[Record], names: dict[str, str], pages: dict[str, tuple[str, str]]
) -> str:
    parts = []
    for source, name in names.items():
        cards = [
            as_html(record, f" {_link(pages[record['notebook']], record['id'])}")
            for record in records
            if record["source"] == source
        ]
        parts += [f"## {name}", raw_html("\n".join(cards))] if cards else []
    return "\n\n".join(parts)


def _errata(
    errata: Sequence[Erratum], names: dict[str, str], pages: dict[str, tuple[str, str]]
) -> str:
    parts = []
    for source, name in names.items():
        cards = [
            f'<div class="erratum {erratum.kind.split()[0]}"><p><b class="kind">{erratum.kind}</b> '
            f"<b>{escape(erratum.where)}</b></p><p>{escape(erratum.text)}</p>"
            f"<p><small>Computed in {_link(pages[erratum.notebook])}</small></p></div>"
            for erratum in errata
            if erratum.source == source
        ]
        parts += [f"## {name}", raw_html("\n".join(cards))] if cards else []
    return "\n\n".join(parts)


def _link(page: tuple[str, str], anchor: str = "") -> str:
    place, title = page
    target = f"../{place}.html" + (f"#{anchor}" if anchor else "")
    return f'<a href="{escape(target)}">{escape(_short(title))}</a>'


def _source_modules() -> str:
    return "\n\n".join(
        f"### `{module.name}`\n\n```{{eval-rst}}\n.. automodule:: {module.name}\n```"
        for module in pkgutil.iter_modules(sources.__path__, f"{sources.__name__}.")
    )
