/**:
  ros__parameters:
    label: $(var label)
    gains: [1.5, 0.25]
