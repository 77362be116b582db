"""How a fit is adjusted to forecast: its trend and bands, chosen by errors within the data."""
