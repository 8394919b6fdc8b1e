"""These modules build the tables and previews that are shown while a case is entered."""
