"""The PSA, sensitivity and value of information."""
