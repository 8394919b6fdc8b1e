"""Parametric survival models and their maximum-likelihood fits."""
