"""What to believe: the vehicle's state and the pad's, from messages that may be wrong."""
