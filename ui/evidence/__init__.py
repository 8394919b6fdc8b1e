"""This package holds the forms by which survival evidence comes into a case."""
