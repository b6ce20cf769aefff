/**:
  ros__parameters:
    rate: 10
    gains: {p: 1.5, i: 0.0}
/left/arm:
  ros__parameters:
    rate: 20
    joints: [shoulder, elbow]
