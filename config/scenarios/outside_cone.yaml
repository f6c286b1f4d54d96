# Too low and too far out for any landing: the controller says so, moves in, and lands.
quadrotor_simulator:
  ros__parameters:
    start: [12.0, 0.0, 4.0, 0.0, 0.0, 0.0]
