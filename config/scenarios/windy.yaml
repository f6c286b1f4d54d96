# A rigid body, 10 % heavier than told, in a gusty 3 m/s wind, with noisy and late odometry.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    yaw_deg: 60.0
    mass_error: 0.1
    wind:
      velocity: [2.4, -1.8, 0.0]
      gust: 0.5
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
