# mavros.launch.py: the controller on PX4, through MAVROS. Copy this file and enter your own vehicle.
# For ArduCopter begin with ardupilot.yaml, unless you choose another output than trajectory.

/**:
  ros__parameters:
    # The controller and the bridge must share these: the bridge refuses a thrust outside them.
    # The values are typical of a 2 kg, 500 mm frame, and have flown in simulation only.
    vehicle:
      mass: 2.0
      gravity: 9.81
      min_thrust: 8.0      # N
      max_thrust: 30.0     # N
      max_tilt_deg: 30.0
      max_speed: 4.0
      max_sink_rate: 1.5   # m/s; the stack's own limit
      ground_tolerance: 1.2  # m; heights from GPS or a barometer are off by this much
      gentle_sink_rate: 0.4   # m/s
      command_delay: 0.04  # s; the estimator, and the link both ways
      thrust_lag: 0.15     # s

/**/landing_controller:
  ros__parameters:
    # m/s; the estimate may sink faster, and past its own limit PX4 adds lift that it later drops.
    # ArduCopter needs no such margin.
    vehicle: {max_sink_rate: 1.3}
    descent: {speed: 0.3}  # m/s; the estimate of the climb rate is off by as much again

/**/mavros_bridge:
  ros__parameters:
    autopilot: px4         # or ardupilot; the launch argument of this name overrides it
    prefix: mavros         # MAVROS's namespace
    output: trajectory     # or acceleration, or attitude

    # For output: attitude. The bridge refuses to start until you have measured hover_throttle.
    # hover_throttle: 0.5  # on ArduPilot, MOT_THST_HOVER after it has been learnt
    # throttle_curve: 0.5  # for PX4 while THR_MDL_FAC is 0; else, and on ArduPilot, leave it at 0

    setpoint_timeout: 0.3    # s of silence, after which the stack gets the vehicle back
    max_estimator_jump: 2.0  # m; a larger jump does the same

# Only for simulate:=true.
/**/quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    frame_id: map          # as MAVROS names its frame; send goal_pose in it
    start: [5.0, -4.0, 12.0, 0.0, 0.0, 0.0]
    pad: {position: [2.0, -1.0, 0.0]}  # off the origin, where a turned frame would not show
    body: {attitude_frequency: 13.0, motor_lag: 0.03}
    sensor: {position_noise: 0.01, velocity_noise: 0.03}
    stack:
      hover_throttle: 0.5    # the truth: set it off the bridge's to see what an error does
      switch_after: 1.5      # s until the pilot switches to Offboard or Guided; 0 waits for ~/engage
      take_over_height: 0.0  # m above the pad at which the pilot takes over; 0 never does
