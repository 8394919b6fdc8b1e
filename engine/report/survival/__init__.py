"""The Survival pages."""
