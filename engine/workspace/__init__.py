"""What a user has open: a case, the scenarios being compared and any unsaved changes."""
