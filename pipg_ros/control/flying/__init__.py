"""What to do: the phases of a flight, the ground, holds, and the limits on every setpoint."""
