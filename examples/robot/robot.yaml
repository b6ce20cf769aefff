/**/base:
  ros__parameters:
    max_speed: 1.0
    laser: {beams: 120, range: 6.0}
    # x, y and radius of each pillar. The first stands between the start and the default goal.
    world.pillars: [1.5, 0.0, 0.3, -2.0, 2.0, 0.5, 1.0, -3.0, 0.4]
    diagnostic_updater.use_fqn: true # tells the robots of a fleet apart

/**/controller:
  ros__parameters:
    speed: 0.8
