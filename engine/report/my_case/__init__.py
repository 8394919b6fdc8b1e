"""The tables and previews by which a case is entered."""
