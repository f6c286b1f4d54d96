# A Crazyflie 2 indoors, under motion capture and commanded by radio. Typical values, flown in
# simulation only: weigh your vehicle with its decks and markers (docs/tuning.md).

/**:
  ros__parameters:
    vehicle:
      mass: 0.033
      gravity: 9.81
      min_thrust: 0.15     # N
      max_thrust: 0.48     # N; it falls as the battery drains
      max_tilt_deg: 25.0
      max_speed: 1.5       # m/s; a room is small
      command_delay: 0.03  # s; motion capture, and the radio
      thrust_lag: 0.1      # s

/**/landing_controller:
  ros__parameters:
    descent:
      height: 0.25  # m; motion capture knows the pad's height well

/**/quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    start: [1.0, 0.8, 2.0, 0.0, 0.0, 0.0]
    body:
      motor_lag: 0.04
    sensor:
      position_noise: 0.002
      velocity_noise: 0.02
