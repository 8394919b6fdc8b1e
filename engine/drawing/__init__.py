"""Hold tables, charts and numbers as plain data, and draw them. No health economics is here."""
