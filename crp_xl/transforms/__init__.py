"""Generating functions and their inversion, for numbers of deaths and for losses alike."""
