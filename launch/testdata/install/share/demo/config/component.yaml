/ns/crop:
  ros__parameters:
    axis: y
    limit: 1.0
    exponent: 1e-3
    grouped: 1_000
    axes: [x, y]
    gains: {i: 2}
/**:
  ros__parameters:
    limit: 9.0
    gains: {p: 1}
/*/crop:
  ros__parameters:
    middle: on
