"""The general solver on public collections, beside OSQP and SCS."""
