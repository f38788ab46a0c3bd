"""The design report: gathered once, and written as a page or as a workbook."""
