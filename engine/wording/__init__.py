"""The words for settings, money and verdicts that the checks, tables and reports share."""
