"""A case as data: its schema, scenarios, and files."""
