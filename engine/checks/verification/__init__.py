"""Checks that rerun the model on inputs for which the answer is known."""
