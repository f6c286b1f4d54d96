"""Runs nodes as child processes and watches their flight, with no launch system."""
