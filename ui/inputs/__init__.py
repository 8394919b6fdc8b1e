"""This package draws the tabs of the Inputs page."""
