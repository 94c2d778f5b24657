"""A claim with its computed value: as a record for results.json, as text and as HTML."""

from html import escape
from typing import Any

import numpy as np

from coralrepro.chapter.claims import Claim
from coralrepro.chapter.numbers import printed


def result(claim: Claim, computed: Any, judged: bool) -> dict[str, Any]:
    """The record of one claim. Its verdict is None unless it is `judged`."""
    value = np.asarray(computed)
    if value.dtype.kind == "f" and not np.isfinite(value).all():
        if judged:
            raise ValueError(f"Claim {claim.id} was computed as {computed}.")
        value = np.asarray(None)  # On another reef the measure may not exist.
    remarks = [
        f"Supplied: {claim.supplied}" if claim.supplied else "",
        f"Missing: {claim.missing}" if claim.missing else "",
        claim.note,
    ]
    return {
        "id": claim.id,
        "source": claim.source,
        "notebook": claim.notebook,
        "statement": claim.statement,
        "where": claim.where,
        "measure": claim.measure,
        "published": claim.published,
        "computed": value.tolist(),
        "printed": printed(value.tolist(), claim.digits, claim.floor),
        "tolerance": claim.tolerance,
        "above": claim.above,
        "below": claim.below,
        "reason": claim.reason,
        "verdict": claim.verdict(computed) if judged else None,
        "expected": claim.expect,
        "note": " ".join(filter(None, remarks)) if judged else "",
    }


def as_text(record: dict[str, Any]) -> str:
    """The line that a notebook stores."""
    line = f"{record['id']}: {record['printed']}"
    if record["verdict"] is None:
        return line
    surprise = "" if record["verdict"] == record["expected"] else f", not {record['expected']}"
    return f"{line} [{record['verdict']}{surprise}]"


def as_html(record: dict[str, Any], link: str = "") -> str:
    """One claim as a card. `link` is HTML that follows the place in the source."""
    verdict = record["verdict"] or ""
    kind = verdict.replace(" ", "-")
    badge = f'<b class="verdict {kind}">{verdict}</b> ' if verdict else ""
    facts = {
        "Published": "" if record["published"] is None else printed(record["published"], 7),
        "Computed": "" if record["computed"] is None else record["printed"],
        "Test": _test(record) if verdict else "",
    }
    cells = " ".join(
        f"<span><small>{name}</small> {escape(text)}</span>" for name, text in facts.items() if text
    )
    details = [
        f"Measure: {record['measure']}" if record["measure"] else "",
        f"Why this test: {record['reason']}" if record["reason"] and verdict else "",
    ]
    detail = escape(" ".join(filter(None, details)))
    return (
        f'<div class="claim {kind}" id="{escape(record["id"])}">'
        f"<p>{badge}{escape(record['statement'])} "
        f"<small>({escape(record['where'])}){link}</small></p>"
        + (f'<p class="facts">{cells}</p>' if cells else "")
        + (f'<p class="detail"><small>{detail}</small></p>' if detail else "")
        + (f'<p class="remark">{escape(record["note"])}</p>' if record["note"] else "")
        + "</div>"
    )


def _test(record: dict[str, Any]) -> str:
    if record["tolerance"] is not None:
        return f"within {record['tolerance']:g}"
    sides = [f"{side} {record[side]:g}" for side in ("above", "below") if record[side] is not None]
    return " and ".join(sides)
