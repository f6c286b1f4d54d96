"""The problems that the controller solves in flight: recorded, posed for peers, and judged."""
