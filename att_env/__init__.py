"""Time, orbit, Sun, magnetic field, disturbance torques and sensors."""
