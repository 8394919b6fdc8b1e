"""The controls of the Survival fits page."""
