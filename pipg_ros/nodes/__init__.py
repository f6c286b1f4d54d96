"""ROS 2 nodes: messages and parameters in and out. The decisions are made in the layers below."""
