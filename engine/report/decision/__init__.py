"""The PAS solver and the committee view."""
