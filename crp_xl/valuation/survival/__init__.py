"""The lives of a portfolio, looked up in a basis as survival curves."""
