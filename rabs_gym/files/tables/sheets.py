"""Tables from delimited text and from workbooks, as people save them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from ...support import InputError
from ..report import log
from .numerals import evident_mark
from .source import Source
from .table import HeaderTest, Table, cell_grid, cell_text, one_spelling

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""

_DELIMITERS = "\t;,|"  # The first wins a tie, so a lone column keeps its decimal commas.
_TOP_ROWS = 60  # The header is looked for among these.


def read_delimited(source: Source, is_header: HeaderTest) -> Table:
    """Read a CSV or TSV file with the delimiter under which its header looks best."""
    text = one_spelling(source.text())

    def merit(delimiter: str) -> tuple[bool, int, bool]:
        top = list(islice(_split(source, text[:1_000_000], delimiter, strict=False), _TOP_ROWS))
        header = top[_header_index(top, is_header)][1] if top else []
        trailing = "".join(header).endswith(tuple(_DELIMITERS))
        return is_header(header), len(header), not trailing

    delimiter = max(_DELIMITERS, key=merit)
    rows = list(_split(source, text, delimiter, strict=True))
    mark = evident_mark(cell for _, cells in rows[:_TOP_ROWS] for cell in cells)
    return _table(source, rows, is_header, "line", mark or ("," if delimiter == ";" else "."))


def read_workbook(source: Source, is_header: HeaderTest) -> Table:
    """Read the sheet of an xlsx file that the user named, or the only one with such a header."""
    import openpyxl  # Slow to load, and few files need it.

    try:
        book = openpyxl.load_workbook(
            io.BytesIO(source.path.read_bytes()), read_only=True, data_only=True
        )
        sheets = {sheet.title: list(_filled(_sheet_rows(sheet))) for sheet in book.worksheets}
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise.
        raise InputError(f"{source} is not a readable xlsx workbook: {error}") from None
    suitable = [
        title
        for title, rows in sheets.items()
        if any(is_header(cells) for _, cells in rows[:_TOP_ROWS])
    ]
    title = source.choose_part("sheet", list(sheets), suitable)
    if len(sheets) > 1:
        log.info("%s: using the sheet %r", source, title)
    return _table(source, sheets[title], is_header, "row", ".")


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        yield number, [_shown(cell) for cell in cells]


def _shown(cell: Any) -> str:
    """Give a cell's text, with the zeros that a format such as 000 puts before an ID."""
    text = cell_text(cell.value)
    padded = text.isdigit() and set(cell.number_format) == {"0"}
    return text.zfill(len(cell.number_format)) if padded else text


def _split(source: Source, text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    # Strict reading notices a quote that swallows later rows, but allows no space after a quote.
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        yield from _filled((reader.line_num, list(map(str.strip, row))) for row in reader)
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{source}, line {reader.line_num}: a quotation mark on or before this line is "
                f"misplaced or never closed ({error})"
            ) from None


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Drop the empty rows, and the empty cells at the end of the others."""
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _header_index(rows: list[Row], is_header: HeaderTest) -> int:
    """Pass over titles: they name no wanted column, or are labels such as "Date:", or short."""
    top = [cells for _, cells in rows[:_TOP_ROWS]]
    for index, cells in enumerate(top):
        if is_header(cells) and not cells[0].endswith(":"):
            return index
    widest = max(map(len, top))
    return next(index for index, cells in enumerate(top) if len(cells) > widest / 2)


def _table(source: Source, rows: list[Row], is_header: HeaderTest, noun: str, mark: str) -> Table:
    if not rows:
        raise InputError(f"the {source.kind} {source} is empty")
    start = _header_index(rows, is_header)
    names = rows[start][1]
    body = [row for row in rows[start + 1 :] if row[1] != names]  # Joined files repeat the header.
    if not body:
        raise InputError(f"{source} has no rows below its header")
    for number, cells in body:
        if noun == "line" and len(cells) > len(names):
            raise InputError(
                f"{source}, line {number} has {len(cells)} cells under a header of {len(names)}: "
                "name every column, and put quotes around a value that holds the delimiter"
            )
    grid = cell_grid([cells for _, cells in body], len(names))
    return Table(source, names, grid, [number for number, _ in body], noun, mark)
