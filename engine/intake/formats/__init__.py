"""Turning the bytes of each kind of file into rows of text cells."""
