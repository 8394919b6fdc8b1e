"""The workbook's switches, which turn each of a scenario's changes on or off."""
