"""A workbook that calculates the model with ordinary formulas."""
