"""Trajectory problems other than ours, posed as a new user would pose them."""
