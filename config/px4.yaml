# px4.launch.py: the controller on PX4, over uXRCE-DDS. Copy this file and enter your own vehicle.
# docs/px4.md has the first flight.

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
    # m/s; the estimate may sink faster, and past its own limit PX4 adds lift that it later drops
    vehicle: {max_sink_rate: 1.3}
    descent: {speed: 0.3}  # m/s; the estimate of the climb rate is off by as much again

/**/px4_bridge:
  ros__parameters:
    prefix: fmu            # /px4_1/fmu if the client was started with -n px4_1
    frame_id: odom         # send goal_pose in this frame: east-north-up from PX4's local origin
    output: trajectory     # or acceleration, or attitude

    # For output: attitude. The bridge refuses to start until you have measured hover_throttle.
    # hover_throttle: 0.5
    # throttle_curve: 0.5  # 0 if THR_MDL_FAC is calibrated; while it is 0, 0.5 is a safer guess

    setpoint_timeout: 0.3    # s of silence, after which the heartbeat stops
    max_estimator_jump: 2.0  # m; a larger reset hands the vehicle back to PX4
    disarm_after: 4.0        # s; PX4 refuses unless it finds the ground too. 0 never asks

# Only for simulate:=true.
/**/quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    start: [5.0, -4.0, 12.0, 0.0, 0.0, 0.0]
    pad: {position: [2.0, -1.0, 0.0]}  # off the origin, where a turned frame would not show
    body: {attitude_frequency: 13.0, motor_lag: 0.03}
    sensor: {position_noise: 0.01, velocity_noise: 0.03}
    stack:
      hover_throttle: 0.5    # the truth: set it off the bridge's to see what an error does
      switch_after: 1.5      # s until the pilot switches to Offboard; 0 waits for ~/engage
      take_over_height: 0.0  # m above the pad at which the pilot takes over; 0 never does
