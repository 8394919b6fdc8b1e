"""Tables, charts and numbers as plain data, and their views. It knows no health economics."""
