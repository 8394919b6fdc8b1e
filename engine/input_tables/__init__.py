"""A model's inputs as tables: typed, pasted as a company prints them, or edited in Excel."""
