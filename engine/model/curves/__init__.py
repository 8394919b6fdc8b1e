"""Turning a curve's settings into survival on the time grid.

A source (a fit, a table, a Kaplan-Meier curve) gives a cumulative hazard. Sources are composed into
whole curves, which are then adjusted for waning, background mortality and cure.
"""
