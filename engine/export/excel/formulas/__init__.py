"""The model, stated as Excel formulas independently of the engine."""
