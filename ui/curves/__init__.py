"""This package holds the controls that edit a survival curve or the way that it is fitted."""
