"""The cells and named ranges of a closed workbook, in each format that a spreadsheet saves."""
