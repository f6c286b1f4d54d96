# Odometry at 20 Hz, a tenth of it lost; weak motors; a pad 0.3 m lower than told.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    odom_rate: 20.0
    thrust_scale: 0.9
    pad:
      height_error: -0.3
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
      dropout: 0.1
