# A 2 kg, 500 mm frame under PX4's attitude loop. Typical values, flown in simulation only: weigh
# your vehicle and measure its thrust and delay (docs/tuning.md).

/**:
  ros__parameters:
    vehicle:
      mass: 2.0
      gravity: 9.81
      min_thrust: 8.0      # N; keeps the motors fast enough to hold the attitude
      max_thrust: 30.0     # N; leave the attitude loop some of what the motors can give
      max_tilt_deg: 30.0
      max_speed: 4.0
      max_sink_rate: 2.0   # m/s; faster, a multirotor sinks into its own wake
      ground_tolerance: 2.0  # m; heights from GPS or a barometer are off by this much
      gentle_sink_rate: 0.5  # m/s
      command_delay: 0.04  # s; the estimator, and the link both ways
      thrust_lag: 0.15     # s
    descent:
      speed: 0.3           # m/s; a slower touch is lost in the drift of an estimate from GPS

/**/quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    start: [5.0, -4.0, 12.0, 1.0, 0.0, 0.0]
    body:
      attitude_frequency: 13.0  # rad/s; the thrust lags by about 2 / this
      motor_lag: 0.03
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
