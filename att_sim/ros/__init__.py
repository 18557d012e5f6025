"""The ROS engine: a process and a node for each block. Only this package imports ROS."""
