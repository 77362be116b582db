"""What a Portfolio's columns are. It stands below `headers`, which needs their synonyms."""
