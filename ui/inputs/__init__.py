"""The tabs of the Inputs page."""
