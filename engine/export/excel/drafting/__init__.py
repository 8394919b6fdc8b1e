"""Formulas and sheets as drafts, before their cells are given addresses."""
