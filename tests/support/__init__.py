"""Cases, files and assertions that several test files share, and the validation scripts."""
