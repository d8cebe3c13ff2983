"""A claim of the paper, recorded beside the experiment that tests it."""

import math
import numbers
from typing import Any

from framelib.book.outputs import Item, check_name, show_markdown
from framelib.book.text import number


def claim(
    id: str,
    *,
    source: str,
    statement: str,
    measured: Any,
    criterion: str,
    holds: bool,
    corrected: bool = False,
    applies: bool = True,
) -> None:
    """Record the test of a claim, and show its verdict.

    Parameters
    ----------
    id : str
        The claim's name in ``chapters/claims.yml``. ``claim-ID`` becomes a link target.
    source, statement, criterion : str
        Markdown: where the paper makes the claim, what it says, and what counts as agreement.
    measured : str or number
        What the experiment found.
    holds : bool
        Whether the criterion is met. If not, the verdict is ``failed``.
    corrected : bool
        Whether the criterion tests our correction of the paper. The verdict is then
        ``corrected`` in place of ``reproduced``.
    applies : bool
        False when the reader's parameters lie outside the claim's scope. No verdict is given.
    """
    check_name(id)
    verdict = "failed" if not holds else "corrected" if corrected else "reproduced"
    shown = measured if isinstance(measured, str) else number(measured, 3)
    item = {
        "kind": "claim",
        "id": id,
        "source": " ".join(source.split()),
        "statement": " ".join(statement.split()),
        "measured": _for_json(measured),
        "shown": " ".join(shown.split()),
        "criterion": " ".join(criterion.split()),
        "verdict": verdict if applies else None,
    }
    title, body = describe(item)
    show_markdown(f"> **{title}**\n>\n> " + body.replace("\n", "\n> "), item)


def describe(item: Item) -> tuple[str, str]:
    """Return the title and the body of a claim's box, as Markdown."""
    if item["verdict"] is None:
        note = "The parameters of this run lie outside the scope of the claim."
        return f"Not tested: {item['source']}", f"{item['statement']}\n\n{note}"
    return (
        f"{item['verdict'].capitalize()}: {item['source']}",
        f"{item['statement']}\n\n"
        f"*Measured:* {item['shown'].rstrip('.')}. *Criterion:* {item['criterion'].rstrip('.')}.",
    )


def _for_json(measured: Any) -> str | float:
    """Return a number where a double can hold it, and text otherwise."""
    if isinstance(measured, str):
        return measured
    if isinstance(measured, numbers.Integral):
        return int(measured)
    double = float(measured)
    fits = math.isfinite(double) and (double != 0 or measured == 0)
    return double if fits else str(measured)
