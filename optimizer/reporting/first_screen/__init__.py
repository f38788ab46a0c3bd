"""What a reader must learn first: what to do, what it costs, what gets worse, and how sure that is.

All of it is plain data, so that a terminal, a notebook, a page and a workbook say the same.
"""
