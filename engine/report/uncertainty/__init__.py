"""These modules present the PSA, sensitivity analyses and the value of information."""
