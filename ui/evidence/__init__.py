"""The forms by which survival evidence comes into a case."""
