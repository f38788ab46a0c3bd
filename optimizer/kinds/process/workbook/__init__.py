"""A production line as a workbook, a folder of CSV files or a dict of DataFrames.

It becomes the data of an ordinary process, with the cell of every value:

    layout       the sheets and their columns, with the other headings and the note of each
    folders      a folder of CSV files as those sheets
    sheets       finds them, and gives their rows and cells
    numbers      a cell as a number in the model's unit
    located      data that remembers its cells
    settings     the sheet Settings; likewise `products` and `limits`
    catalogue    the sheets Defects, Methods and Coverage
    routing      the rows of Routing as steps and gates
    lines        the lines that those stand on, and how they join
    reader       puts these together
    starter      the other way: writes a workbook to start from, with its `notes`

Reading goes on after a fault. It leaves out what is at fault, so that the model's own checks can
add their faults, and none is reported twice.
"""
