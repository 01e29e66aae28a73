"""Workbooks and Parquet files, as tables of text."""

from fewfold.formats.tables.parquet import read_parquet
from fewfold.formats.tables.workbook import first_sheet_cells, read_workbook

__all__ = ["first_sheet_cells", "read_parquet", "read_workbook"]
