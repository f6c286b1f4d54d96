"""What the vehicle knows of itself and of the pad, and the link over which it says so."""
