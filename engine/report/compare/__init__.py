"""These modules compare the company's base case with the EAG's, or any two scenarios."""
