"""Records as people export them: CSV files, workbooks and DataFrames, under their own headings.

layouts    the headings of each kind of record, and which kind a header is
reading    from files and frames to tables
table      a table that has been read, with the address of each row
verdicts   which words mean a defect
"""

from optimizer.fitting.records.reading import RecordSet, RecordSource, read_records
from optimizer.fitting.records.table import Records, file_names
from optimizer.fitting.records.verdicts import BLANK, Verdicts

__all__ = [
    "BLANK",
    "RecordSet",
    "RecordSource",
    "Records",
    "Verdicts",
    "file_names",
    "read_records",
]
