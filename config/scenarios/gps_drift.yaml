# The errors of PX4's estimator on GPS: the position wanders, and the velocity is wrong in its own way.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    pad:
      radius: 1.0           # the estimate alone can be off by over half a metre
    sensor:
      position_noise: 0.002
      velocity_noise: 0.01
      position_wander: [0.2, 0.2]
      velocity_wander: [0.28, 0.13]
      velocity_bias: [0.0, 0.0, -0.15]
