"""Writing a spreadsheet in which our formulas are live and the user's text stays text."""

from collections.abc import Mapping
from pathlib import Path

from ..errors import ModelError

Rows = list[list[object]]


class Live(str):
    """A formula of ours, as opposed to the user's text."""


def write_workbook(path: str | Path, sheets: Mapping[str, Rows]) -> None:
    """A new .xlsx file, with each sheet's first row as its headings."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                if value is None or isinstance(value, Live | int | float):
                    cell = sheet.cell(r, c, str(value) if isinstance(value, Live) else value)
                else:
                    cell = sheet.cell(r, c, ILLEGAL_CHARACTERS_RE.sub("", str(value)))
                    cell.data_type = "s"  # so that a state called =1+1 stays text
                cell.font = Font(bold=r == 1)
                sheet.column_dimensions[cell.column_letter].width = 18
        sheet.freeze_panes = "A2"
    try:
        with Path(path).open("xb") as file:
            book.save(file)
    except OSError as fault:
        raise ModelError(f"Cannot write {path}: {fault.strerror}. Choose another name.") from None
