"""Trial evidence: reading tables, Kaplan-Meier, diagnostics, tracing and reconstruction."""
