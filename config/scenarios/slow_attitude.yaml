# The attitude answers after twice the time that was told, and much of that is dead time, as PX4's is.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    attitude_delay: 0.14
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
