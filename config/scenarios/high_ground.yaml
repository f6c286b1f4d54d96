# The ground is 2 m higher than told. The descent allows for that, and a range sensor finds it.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency
      ground_tolerance: 2.0

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    pad:
      height_error: 2.0
    rangefinder:
      max_range: 8.0
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
