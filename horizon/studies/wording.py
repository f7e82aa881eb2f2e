"""Shares, paragraphs and tables, for summaries of several runs."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from horizon.results.summary import as_text, number

_COLUMNS = 80


def share(value: float) -> str:
    """Show a share as a percentage, to two figures or to the nearest whole one."""
    return f"{number(float(f'{100 * value:.2g}') if value < 1 else round(100 * value))}%"


def as_paragraph(text: str, indent: str = "") -> str:
    """Wrap text for a terminal, keeping names and flags whole."""
    whole = textwrap.TextWrapper(_COLUMNS, indent, 2 * indent, break_long_words=False, break_on_hyphens=False)
    return whole.fill(as_text([[text]]))


def as_html_paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def as_columns(rows: Sequence[Mapping[str, str]]) -> tuple[list[str], list[list[str]]]:
    """Make a header and lines from rows that need not all have every column."""
    header = list(dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row))
    return header, [[row.get(name, "-") for name in header] for row in rows]
