"""Deterministic sensitivity analyses, which vary one or two inputs, or the choice of curves."""
