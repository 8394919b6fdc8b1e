"""Keeping a workspace between visits, on disk or in a link."""
