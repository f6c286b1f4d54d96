# A tired battery: the motors saturate at 80 % of max_thrust, and brake far less than planned.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    saturation: 0.8
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
