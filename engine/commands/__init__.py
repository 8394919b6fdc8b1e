"""What each `eag` command does. `cli.py` declares the commands, and imports these when they run."""
