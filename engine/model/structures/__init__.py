"""Ways of turning curves into named series."""
