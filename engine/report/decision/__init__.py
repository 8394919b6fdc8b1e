"""These modules present the PAS solver's answers and the committee view."""
