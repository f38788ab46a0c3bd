"""Tables in CSV files and workbooks."""

from optimizer.files.tables.reader import MOST_TITLE_ROWS, Row, column_name, read_table

__all__ = ["MOST_TITLE_ROWS", "Row", "column_name", "read_table"]
