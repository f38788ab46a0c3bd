"""Results as people read them: on a terminal, in a spreadsheet or on a page."""
