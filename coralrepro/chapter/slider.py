"""A slider over finished frames, in plain HTML and a few lines of JavaScript."""

import base64
import io
from html import escape

from matplotlib.figure import Figure
from PIL import Image

_ON_INPUT = (
    "const box = this.closest('.slider'), frames = box.querySelectorAll('img');"
    "frames.forEach((frame, i) => frame.hidden = i != this.value);"
    "const name = frames[this.value].dataset.name;"
    "box.querySelector('output').value = name; this.setAttribute('aria-valuetext', name);"
)
# The control starts hidden, so that a reader without JavaScript sees a still frame alone.
_REVEAL = "document.querySelectorAll('.slider input').forEach(input => input.hidden = false);"


def slider_html(frames: dict[str, Figure], alt: str, start: int) -> str:
    """One image for each named frame, all but frame `start` hidden."""
    images = "".join(
        f'<img src="{_data_uri(frame)}" alt="{escape(f"{alt} {name}.")}" '
        f'data-name="{escape(name)}"{"" if index == start else " hidden"}>'
        for index, (name, frame) in enumerate(frames.items())
    )
    first = escape(list(frames)[start])
    return (
        f'<div class="slider">{images}<p><input type="range" hidden autocomplete="off" min="0" '
        f'max="{len(frames) - 1}" value="{start}" aria-label="{escape(alt)}" '
        f'aria-valuetext="{first}" oninput="{_ON_INPUT}"> <output>{first}</output></p>'
        f"<script>{_REVEAL}</script></div>"
    )


def _data_uri(frame: Figure) -> str:
    full, small = io.BytesIO(), io.BytesIO()
    frame.savefig(full, format="png", dpi=130, pil_kwargs={"compress_level": 0})
    # A palette cuts the page to a third of its weight, and line plots need few colours.
    Image.open(full).convert("RGB").quantize(128).save(small, format="png")
    return "data:image/png;base64," + base64.b64encode(small.getvalue()).decode()
