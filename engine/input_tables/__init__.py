"""A model's inputs are tables: typed, pasted as a company prints them, or edited in Excel."""
