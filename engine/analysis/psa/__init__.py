"""Probabilistic sensitivity analysis: sampling the inputs, and running the model on the draws."""
