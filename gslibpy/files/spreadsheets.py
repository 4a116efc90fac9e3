"""CSV output, in which text stays text."""

import math
import re
from collections.abc import Iterable, Sequence

from gslibpy.files.text import to_number


def csv_cell(cell: object) -> str:
    """A number to at least seven digits, or text that no spreadsheet will take for a formula."""
    if isinstance(cell, float):
        return (
            ""
            if math.isnan(cell)
            else f"{cell:.7g}"
            if abs(cell) < 1e4
            else f"{cell:.3f}".rstrip("0").rstrip(".")
        )
    text = str(cell)
    if text.lstrip().startswith(("=", "+", "-", "@")) and to_number(text) is None:
        text = "'" + text.lstrip()
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    return "".join(",".join(map(csv_cell, row)) + "\n" for row in rows)
