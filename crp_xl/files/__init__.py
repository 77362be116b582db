"""Text files and workbooks, read and written. Nothing here knows what a table means."""
