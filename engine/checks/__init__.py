"""Verification of the model, and warnings about a case."""
