"""Tables and figures for the user: as text in a terminal, and as HTML in a notebook."""

import contextlib
import os
import sys
import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_ASCII_SPELLINGS = str.maketrans({"•": ".", "·": "*", "×": "x", "Σ": "sum", "‖": "|", "²": "^2"})
_LEAST_WRAPPED_COLUMNS = 30  # narrower text is harder to read than the terminal's own wrapping


def printable(text: str) -> str:
    """The text itself if standard output can encode it, and otherwise its spelling in ASCII."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        return text.translate(_ASCII_SPELLINGS).encode("ascii", "backslashreplace").decode()
    return text


def _terminal_columns() -> int:
    """The width of the terminal on standard output, or 0 if there is none."""
    with contextlib.suppress(AttributeError, OSError, ValueError):
        if sys.stdout.isatty():
            return os.get_terminal_size(sys.stdout.fileno()).columns
    return 0


class Table(NamedTuple):
    """Columns of figures under a header or, without a header, a name and a value in each row."""

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()

    def text(self) -> str:
        rows = [self.header, *self.rows] if self.header else self._wrapped_rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = (
            "  ".join(
                cell.rjust(widths[k]) if self.header and k else cell.ljust(widths[k])
                for k, cell in enumerate(row)
            )
            for row in rows
        )
        return "\n".join(line.rstrip() for line in lines)

    def _wrapped_rows(self) -> Sequence[Sequence[str]]:
        """In a terminal, a long value goes on below itself. In a file or a pipe it is one line."""
        room = _terminal_columns() - max(len(name) for name, _ in self.rows) - 3
        if room < _LEAST_WRAPPED_COLUMNS:
            return self.rows
        return [
            ("" if k else name, line)
            for name, value in self.rows
            for k, line in enumerate(textwrap.wrap(value, room, break_on_hyphens=False) or [""])
        ]

    def html(self) -> str:
        name_style = "text-align: left; vertical-align: top; white-space: nowrap"
        value_style = f"text-align: {'right' if self.header else 'left'}"

        def line(row: Sequence[str], tag: str) -> str:
            cells = (
                f'<{tag} style="{value_style if k else name_style}">{escape(cell)}</{tag}>'
                for k, cell in enumerate(row)
            )
            return f"<tr>{''.join(cells)}</tr>"

        head = f"<thead>{line(self.header, 'th')}</thead>" if self.header else ""
        body = "".join(line(row, "td") for row in self.rows)
        return f'<table style="margin: 0.3em 0 0.8em">{head}<tbody>{body}</tbody></table>'


class Tabulated:
    """The base of the classes that show as tables, in print() and in a notebook."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def __str__(self) -> str:
        return printable("\n\n".join(table.text() for table in self._tables()))

    def _repr_html_(self) -> str:
        return titled_html(type(self).__name__, self._tables())


def titled_html(title: str, tables: Sequence[Table]) -> str:
    """The two CSS classes keep a notebook from typesetting the text between two $ signs."""
    body = "".join(table.html() for table in tables)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(title)}</strong>{body}</div>'
    )


def format_bytes(count: float) -> str:
    units = ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"]
    while count >= 999.5 and len(units) > 1:
        count /= 1000
        del units[0]
    return f"{count:.3g} {units[0]}"


def format_seconds(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{seconds * 1000:.3g} ms"
    if seconds < 599.5:
        return f"{seconds:.3g} s"
    for unit, length, most in ("min", 60, 120), ("h", 3600, 100), ("days", 86400, 999.5):
        if seconds < most * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds / (365.25 * 86400):.3g} years"


def format_roughly(seconds: float) -> str:
    """An estimated time, rounded so as not to suggest an accuracy that it lacks."""
    for unit, length in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{round(seconds, -1) if seconds > 10 else max(seconds, 1):.0f} s"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
