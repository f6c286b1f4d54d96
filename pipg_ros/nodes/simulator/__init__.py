"""The ``quadrotor_simulator`` node."""
