"""These modules carry out the `eag` commands. `cli.py` imports each only when it is needed."""
