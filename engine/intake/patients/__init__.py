"""Reading patient-level data, and working out what each column holds."""
