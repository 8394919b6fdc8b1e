"""These modules build the tables, charts and sentences of the Survival pages."""
