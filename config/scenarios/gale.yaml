# A gusty 8 m/s wind, ground effect, and stiff legs that bounce and slide. The stack reports contact.
/**:
  ros__parameters:
    vehicle:
      command_delay: 0.04
      thrust_lag: 0.1       # the rigid body's attitude loop: 2 / body.attitude_frequency

quadrotor_simulator:
  ros__parameters:
    plant: rigid_body
    body:
      rotor_drag: [0.25, 0.4]
    wind:
      velocity: [8.0, 0.0, 0.0]
      gust: 1.2
      vertical_share: 0.5
    ground:
      effect: 0.15
      bounce: 0.4
      slip: 2.0
      level_legs: true
      report_contact: true
    sensor:
      position_noise: 0.01
      velocity_noise: 0.03
