"""Edits to a case. Each returns a new workspace, or raises and leaves the old one unchanged."""
