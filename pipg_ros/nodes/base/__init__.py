"""What every node shares: parameters, messages, QoS, diagnostics and the process."""
