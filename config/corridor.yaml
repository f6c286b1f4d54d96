# A flight through the paper's L-shaped corridor, and a landing at its end. This file serves
# corridor.launch.py, `plan corridor` and `simulate`; docs/corridors.md explains it.

/**/landing_controller:
  ros__parameters:
    corridor:
      # One row a box, in metres: x_min, y_min, z_min, x_max, y_max, z_max. Each touches the next.
      boxes: [0.0, -2.0, 0.0,   2.0, 9.0, 3.0,
              2.0, -2.0, 0.0,  12.0, 0.0, 3.0]
      start: [1.0, 8.5, 2.5]   # in flight, anywhere in a box on the way will do
      goal: [11.0, -1.0, 1.5]  # above the pad; to any other pad the flight stops at each corner
      steps: 35                # of step_time each; leave it out for the fewest
      step_time: 0.2           # s
      margin: 0.4              # m from the walls: the vehicle's radius, and room for gusts
      between_samples: true    # always so in flight

/**/quadrotor_simulator:
  ros__parameters:
    start: [1.0, 8.5, 2.5, 0.0, 0.0, 0.0]
    pad:
      position: [11.0, -1.0, 0.0]
