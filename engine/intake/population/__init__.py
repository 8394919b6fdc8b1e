"""Reading life tables and general-population utility norms."""
