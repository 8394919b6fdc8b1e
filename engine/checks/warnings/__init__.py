"""The warnings that stand beside the ICER and on the Model checks page."""
