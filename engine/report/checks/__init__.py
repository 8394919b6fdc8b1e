"""Model checks, and the warnings beside the ICER."""
