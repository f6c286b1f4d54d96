# mavros.launch.py: the controller on ArduCopter at its stock parameters. Copy this file and enter
# your own vehicle. docs/ardupilot.md has the first flight.

/**:
  ros__parameters:
    # The controller and the bridge must share these. The limits are Guided's, not the airframe's:
    # 1 m/s^2 downward and 2.5 level. ArduCopter leans into the wind on top of them.
    vehicle:
      mass: 2.0
      gravity: 9.81
      min_thrust: 17.7       # N; 8.85 times the mass
      max_thrust: 22.6       # N; 11.3 times the mass
      max_tilt_deg: 14.0
      max_speed: 4.0
      max_sink_rate: 2.0     # m/s
      ground_tolerance: 1.0  # m; a barometer's height is off by this much
      gentle_sink_rate: 0.8  # m/s
      command_delay: 0.04    # s; the estimator, and the link both ways
      thrust_lag: 0.2        # s

/**/landing_controller:
  ros__parameters:
    descent: {speed: 0.65}
    tuning:
      max_turn_rate_deg: 29.0  # PSC_JERK_XY of 5 m/s^3
      estimator_bandwidth: 5.0
      min_horizon: 1.2

/**/mavros_bridge:
  ros__parameters:
    autopilot: ardupilot
    prefix: mavros       # MAVROS's namespace
    output: trajectory   # for the other outputs, begin with mavros.yaml
    ardupilot:
      fallback_mode: BRAKE  # asked for when the setpoints stop; it ignores the sticks

# Only for simulate:=true.
/**/quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    frame_id: map  # as MAVROS names its frame; send goal_pose in it
    start: [5.0, -4.0, 12.0, 0.0, 0.0, 0.0]
    pad: {position: [2.0, -1.0, 0.0]}  # off the origin, where a turned frame would not show
    body: {attitude_frequency: 13.0, motor_lag: 0.03}
    sensor: {position_noise: 0.01, velocity_noise: 0.03}
    stack: {jerk_limit: 5.0, guid_options: 0}  # the stock parameters
