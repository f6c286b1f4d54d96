# Odometry comes 0.15 s later than told, unevenly, and in bursts after each stall of the link.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    link:
      latency: 0.15
      jitter: 0.03
      stall_rate: 0.5
      stall_time: 0.2
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
