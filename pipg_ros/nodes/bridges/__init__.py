"""The ``px4_bridge`` and ``mavros_bridge`` nodes."""
