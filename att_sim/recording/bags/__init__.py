"""Topics, their messages as bytes, and rosbag2 files. Nothing here needs ROS."""
