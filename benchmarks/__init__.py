"""Speed, as ratios taken in one run: `python run.py benchmark`."""
