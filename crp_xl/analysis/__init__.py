"""A portfolio or a basis with its assumptions: typed results, warnings and the cache."""
