"""Reading other people's files: patient-level data, curves, life tables and printed tables."""
