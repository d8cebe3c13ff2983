"""Numbers, untrusted text and tables, written as Markdown."""

import numbers
import re
import string
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import mpmath


def number(x: Any, digits: int = 2) -> str:
    r"""Write a real number as Markdown.

    Parameters
    ----------
    x : int, float or mpmath number
        It may lie beyond the range of doubles.
    digits : int
        Significant digits. Below a million, the whole part is never rounded away.

    Examples
    --------
    >>> print(number(0.5312), number(1250), number(3.14e-13))
    0.53 1,250 $3.1\times10^{-13}$
    """
    if isinstance(x, numbers.Integral) and abs(int(x)) < 10**9:
        return f"{int(x):,}".replace("-", "−")
    real = mpmath.mpmathify(x if hasattr(x, "_mpf_") or isinstance(x, int) else float(x))
    if mpmath.isnan(real):
        return "NaN"
    if mpmath.isinf(real):
        return r"$\infty$" if real > 0 else r"$-\infty$"

    value = Decimal(mpmath.nstr(real, max(digits, 15)))
    rounded = Decimal(f"{value:.{digits - 1}e}")
    if rounded == value:
        rounded = rounded.normalize()
    exponent = rounded.adjusted()
    if -3 <= exponent < 6:
        fixed = f"{value:,.0f}" if exponent >= digits else f"{rounded:,f}"
        return fixed.replace("-", "−")
    mantissa = f"{rounded:e}".partition("e")[0]
    factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa}\times")
    return f"${factor}10^{{{exponent}}}$"


def plain(text: object) -> str:
    r"""Escape text, such as a file name, so that Markdown shows it as it is.

    Examples
    --------
    >>> print(plain("*ice*.csv"))
    \*ice\*\.csv
    """
    line = "".join(c if c.isprintable() else " " for c in str(text)).strip()
    return "".join("\\" + c if c in string.punctuation else c for c in line)


def pipe_table(rows: Sequence[Mapping[str, object]]) -> str:
    """Write rows as a Markdown table, headed by their keys."""
    headings = list(dict.fromkeys(key for row in rows for key in row))
    lines: list[Sequence[object]] = [headings, ["---"] * len(headings)]
    lines += [[row.get(key, "") for key in headings] for row in rows]
    return "\n".join("| " + " | ".join(map(_cell, line)) + " |" for line in lines)


def _cell(content: object) -> str:
    """Keep the bars of norms and absolute values from ending a table's cell."""

    def protect(match: re.Match[str]) -> str:
        if match[0].startswith("$"):
            return match[0].replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")
        return r"\|" if match[0] == "|" else match[0]

    return re.sub(r"\\.|\$[^$]+\$|\|", protect, str(content).replace("\n", " "))
