"""Analyses of the model: results, uncertainty, prices and what drives them."""
