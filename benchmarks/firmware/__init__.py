"""Flights on PX4 and ArduCopter firmware, in their own simulators, judged by the truth."""
