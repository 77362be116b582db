"""Finding the tables in a text file or a workbook."""
