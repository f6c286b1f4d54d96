# The goal is 2 m off and the odometry drifts. A camera finds the pad: late, one frame in twenty
# wildly wrong, and not at all once the marker fills its picture.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency
    camera:
      field_of_view_deg: 80.0

landing_controller:
  ros__parameters:
    require_detection: true
    descent:
      height: 0.8
      speed: 0.35

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    start: [3.0, 3.0, 10.0, 0.0, 0.0, -1.0]
    pad:
      offset: [1.6, -1.2]
    wind:
      velocity: [1.6, 1.2, 0.0]
      gust: 0.3
    sensor:
      position_noise: 0.005
      velocity_noise: 0.02
      position_wander: [0.1, 0.1]
      velocity_wander: [0.1, 0.05]
    camera:
      rate: 15.0
      marker_size: 0.25
      mount: [0.0, 0.0, 0.15]
      min_range: 0.0
      false_share: 0.05
