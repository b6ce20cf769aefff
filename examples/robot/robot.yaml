/**/base:
  ros__parameters:
    radius: 0.2
    max_speed: 1.0
    max_turn: 3.0
    laser: {beams: 120, range: 6.0, offset: 0.1}
    world:
      size: 12.0
      # x, y and radius of each pillar. The first stands between the start and the default goal.
      pillars: [1.5, 0.0, 0.3, -2.0, 2.0, 0.5, 1.0, -3.0, 0.4]

/**/controller:
  ros__parameters:
    speed: 0.8
    tolerance: 0.1
    clearance: 0.35
    patience: 10.0
