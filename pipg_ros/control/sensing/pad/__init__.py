"""Where the pad is, and the ground under it. `tracker.py` says whose word counts."""
