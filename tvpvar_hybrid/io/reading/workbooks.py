"""An xlsx, xls or ods workbook as a grid, through python-calamine."""

import datetime
import io
import re
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tvpvar_hybrid._utils import arguments
from tvpvar_hybrid.io.reading.grids import EXCEL_EPOCH, Grid, Row, grid_of, only_table
from tvpvar_hybrid.io.reading.surveys import check_rectangle, checked_xls, checked_zip

MAC_EPOCH = datetime.datetime(1904, 1, 1)


def workbook_grid(content: bytes, sheet: Any) -> Grid:
    content, from_1904 = checked_zip(content) if content.startswith(b"PK") else checked_xls(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        sheets = [one for one in sheets if one.visible == SheetVisibleEnum.Visible]
    else:
        sheets = [sheets[arguments.position("sheet", sheet, [one.name for one in sheets])]]
    grids = {one.name: _sheet_grid(book.get_sheet_by_name(one.name)) for one in sheets}
    name = only_table({name: sum(map(_has_number, grid.rows)) for name, grid in grids.items()}, "sheets")
    return grids[name]._replace(epoch=MAC_EPOCH if from_1904 else EXCEL_EPOCH)


def _sheet_grid(sheet: Any) -> Grid:
    if sheet.start is None:
        return Grid([])
    check_rectangle(sheet.end[0] + 1, sheet.end[1] + 1)
    return grid_of(enumerate(sheet.to_python(skip_empty_area=False), 1))


def _has_number(row: Row) -> bool:
    return any(isinstance(cell, float) or re.fullmatch(r"\W*\d[\d\W]*", str(cell)) for cell in row.cells)
