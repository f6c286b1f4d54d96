# Lay this beside a vehicle's file to land on a marker that pad_pose tells of (docs/camera.md).

/**:
  ros__parameters:
    camera:
      field_of_view_deg: 80.0  # across the short side of the picture

/**/landing_controller:
  ros__parameters:
    require_detection: true
    tuning:
      min_horizon: 0.65        # s; stiffer against gusts, now that the pad is known to a centimetre
    descent:
      height: 0.8              # m; time to settle over the marker
      speed: 0.42              # m/s; the blind last stretch drifts with its time

/**/quadrotor_simulator:
  ros__parameters:
    camera:
      rate: 15.0
      latency: 0.1
      marker_size: 0.25
      mount: [0.0, 0.0, 0.15]
      min_range: 0.0           # it is lost only once it no longer fits in the picture
