"""The ``landing_controller`` node."""
