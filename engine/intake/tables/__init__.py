"""Reading a submission's tables as they are printed, and asking where that is unclear."""
