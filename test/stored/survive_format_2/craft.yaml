format: 1
name: one_wheel
duration_s: 100
spacecraft:
  inertia_kg_m2: [1, 1, 1]
  wheels: [{name: rw, axis: [1, 0, 0], inertia_kg_m2: 0.001}]
initial: {wheel_speed_rad_s: [0.1]}
