"""Between the controller and a flight stack: frames, throttle and modes. Needs no ROS."""
