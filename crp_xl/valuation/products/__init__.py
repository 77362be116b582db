"""What each product pays, when, and in which state of its lives."""
