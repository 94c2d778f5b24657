"""The object through which a notebook shows its figures, its numbers and its claims."""

import ast
import base64
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from coralrepro.chapter import plotted, results
from coralrepro.chapter.claims import read_register
from coralrepro.chapter.numbers import printed
from coralrepro.chapter.slider import slider_html


class Chapter:
    """A running notebook, made right after its `parameters` cell as `Chapter(name, globals())`.

    `changed` lists the parameters that differ from the source's. While it is not empty, claims
    show their numbers and get no verdict.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        register = read_register()
        if name not in register.parameters:
            raise ValueError(f"No claims file has a table [parameters.{name}].")
        published = register.parameters[name]
        if unknown := sorted(_injected(namespace.get("In", [])) - set(published)):
            raise ValueError(
                f"{name} has no parameter {', '.join(unknown)}. "
                f"Its parameters are: {', '.join(published) or 'none'}."
            )
        for key, value in published.items():
            if _is_number(value) and not _is_number(namespace[key]):
                raise ValueError(f"Parameter {key} must be a number, not {namespace[key]!r}.")
            if isinstance(value, list) and not isinstance(namespace[key], list | tuple):
                raise ValueError(
                    f"Parameter {key} must be a list, not {namespace[key]!r}. "
                    f'With papermill, pass it as -y "{key}: {value}".'
                )
        self.name = name
        self.changed = [key for key, value in published.items() if namespace[key] != value]
        self._claims = {claim.id: claim for claim in register.claims if claim.notebook == name}

    def figure(self, figure: Figure, *, caption: str, alt: str, digits: int = 4) -> None:
        """Show a figure, and store `digits` digits of a few numbers from each curve it draws.

        `caption` is Markdown. `alt` describes the picture to someone who cannot see it.
        """
        series = plotted.plotted(figure)
        png, svg = io.BytesIO(), io.StringIO()
        figure.savefig(png, format="png", dpi=110)
        figure.set_layout_engine("none")
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        _show(
            {
                "image/png": base64.b64encode(png.getvalue()).decode(),
                "text/plain": plotted.summary(series, digits),
            },
            kind="figure",
            caption=caption,
            alt=alt,
            svg=svg.getvalue(),
            csv=plotted.as_csv(series),
        )
        _show({"text/markdown": caption, "text/plain": caption}, kind="caption")

    def slider(
        self, draw: Callable[[Any], Figure], values: Iterable[Any], *, label: str, alt: str,
        start: int = 0,
    ) -> None:  # fmt: skip
        """Show `draw(value)` for each value under a slider that needs no kernel.

        `label` is a format string for one value. Frame `start` shows without JavaScript.
        """
        frames = {label.format(value): draw(value) for value in values}
        stored = [
            f"{name}: {plotted.summary(plotted.plotted(frame)[:1], 3)}"
            for name, frame in frames.items()
        ]
        html = slider_html(frames, alt, start)
        _show({"text/html": html, "text/plain": "\n".join(stored)}, kind="slider")

    def say(self, text: str) -> None:
        """Show Markdown prose, so that the numbers in it come from the run."""
        _show({"text/markdown": text, "text/plain": text}, kind="prose")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 4) -> None:
        """Show a table, with numbers cut to `digits` significant digits. Cells are Markdown."""
        cells = [header, ["---"] * len(header), *rows]
        lines = [[printed(cell, digits).replace("|", r"\|") for cell in row] for row in cells]
        self.say("\n".join(f"| {' | '.join(line)} |" for line in lines))

    def published(self, claim: str) -> Any:
        """The published value of one of this notebook's claims, to draw or to quote."""
        return self._claims[claim].published

    def claims(self, computed: Mapping[str, Any]) -> None:
        """Judge and show every claim of this notebook, given each one's computed value by id.

        A claim that is not checkable may be left out.
        """
        needed = {name for name, claim in self._claims.items() if not claim.missing}
        if absent := sorted(needed - set(computed)):
            raise ValueError(f"{self.name} does not compute its claims {', '.join(absent)}.")
        if unknown := sorted(set(computed) - set(self._claims)):
            raise ValueError(f"{self.name} has no claims {', '.join(unknown)} in a claims file.")
        records = [
            results.result(claim, computed.get(name), judged=not self.changed)
            for name, claim in self._claims.items()
        ]
        notice = [f"No verdicts, as this run changes: {', '.join(self.changed)}."]
        notice = notice if self.changed else []
        html = [f"<p><b>{escape(line)}</b></p>" for line in notice]
        _show(
            {
                "text/html": "\n".join([*html, *map(results.as_html, records)]),
                "text/plain": "\n".join([*notice, *map(results.as_text, records)]),
            },
            kind="claims",
            claims=records,
        )


def _show(bundle: dict[str, str], **for_the_build: Any) -> None:
    display(bundle, raw=True, metadata={"coralrepro": for_the_build})


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _injected(cells: Iterable[str]) -> set[str]:
    """The names that papermill has set. It only warns of one that the notebook lacks."""
    return {
        node.id
        for cell in cells
        if cell.startswith("# Parameters\n")
        for node in ast.walk(ast.parse(cell))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
