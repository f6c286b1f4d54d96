# The pad drives off at 2 m/s in a wide left turn, and reports itself on pad_odom.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    pad:
      velocity: [2.0, 0.0]
      turn_rate_deg: 5.0
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
