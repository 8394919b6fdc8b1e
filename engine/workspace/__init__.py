"""What a user is doing: levers, edits, imports, links, saved work and public mode."""
