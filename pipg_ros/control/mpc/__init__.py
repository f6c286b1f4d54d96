"""How to get there: the problem of each cycle, its arrival time, and the verdict on a landing."""
