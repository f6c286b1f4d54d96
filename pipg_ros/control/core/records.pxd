# The cycle's plain records. To Python, a Vector is a tuple and a struct is a dict.

ctypedef (double, double, double) Vector
ctypedef (double, double, double, double) Quaternion

# The numbers of `Vehicle` and `ControllerParameters`, filled by name from `dataclasses.asdict`.
ctypedef struct Airframe:
    double mass
    double gravity
    double min_thrust
    double max_thrust
    double max_tilt_deg
    double max_speed
    double command_delay
    double thrust_lag

ctypedef struct Descent:
    double height
    double speed
    double max_miss
    double max_depth

ctypedef struct Tuning:
    double reserve
    double min_horizon
    double estimator_bandwidth
    double max_turn_rate_deg
    Py_ssize_t max_iterations
    double plan_timeout

ctypedef struct Numbers:
    Airframe vehicle
    double control_rate
    double max_landing_time
    double odom_timeout
    double max_position_jump
    double max_goal_distance
    double abort_climb
    Descent descent
    Tuning tuning

# The numbers of an `Odometry`, unchecked.
ctypedef struct Reading:
    double stamp
    Vector position
    Quaternion orientation
    Vector twist

# Odometry that passed.
ctypedef struct Sample:
    double stamp
    Vector position
    Vector velocity  # in the world frame
    bint jumped  # It does not continue from the last one: the state or the clock jumped.
    bint held  # The state has not changed yet, as in a simulator that waits for its first setpoint.

# The vehicle in the world frame.
ctypedef struct Estimate:
    Vector position
    Vector velocity
    Vector led_position  # where a vehicle with no lag would be when the next command arrives
    Vector led_velocity
    Vector hover  # the thrust per unit mass that keeps the velocity as it is
    Vector drag  # how `hover` grows with the velocity along each axis, in 1/s
    double climb_rate  # from the measurements alone, since the model is wrong on the ground

# The pad at one instant.
ctypedef struct Pad:
    Vector position
    Vector velocity
    Vector acceleration

# The led state as seen from the pad.
ctypedef struct Relative:
    Vector position
    Vector velocity
    Vector hover  # the thrust per unit mass that would keep the present velocity
    Vector end_hover  # the same at the pad's velocity, where the drag differs
    Vector pad_velocity  # The speed limit is on the velocity in the world.

# One instance of the MPC's problem.
ctypedef struct Transfer:
    Relative start
    Vector end_position
    Vector end_velocity
    double duration
    double tip_height  # of the approach cone, at the first step
    double tip_rise  # how much higher the tip is once the reserves are in
