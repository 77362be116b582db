"""Editing a workbook at the level of its zip parts, so that what we do not touch stays as it is."""
