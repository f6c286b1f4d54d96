# The paper's vehicle and landing. These are also the defaults, so copy this file and change what
# differs. One file serves both nodes and the command line; docs/interface.md lists every parameter.

/**: # Both nodes: the simulator flies the vehicle that the controller is told of.
  ros__parameters:
    vehicle:
      mass: 0.35          # kg
      gravity: 9.8        # m/s^2
      min_thrust: 2.0     # N, upward; must be less than the weight
      max_thrust: 5.0     # N, in all; must be more than the weight
      max_tilt_deg: 45.0  # of the thrust from vertical
      max_speed: 5.0      # m/s
      command_delay: 0.0  # s, from a state's measurement to its command's arrival
      thrust_lag: 0.0     # s, time constant of the attitude loop

/**/landing_controller:
  ros__parameters:
    control_rate: 50.0      # Hz, at most
    max_landing_time: 20.0  # s; a landing that needs longer is infeasible
    on_infeasible: recover  # recover, hold or silent
    odom_twist_frame: body  # as nav_msgs/Odometry defines it; world for sources that break the rule

/**/quadrotor_simulator:
  ros__parameters:
    start: [6.0, 6.0, 15.0, 2.0, 2.0, 2.0]  # m and m/s, east-north-up
    yaw_deg: 0.0
    mass_error: 0.0  # 0.1 makes the vehicle 10 % heavier than the controller is told
