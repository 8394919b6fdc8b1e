"""The settings of a model, as frozen and validated classes."""
