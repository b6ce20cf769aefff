defaults: &defaults
  gains: [1e-3, 1, 0.5]
/**:
  ros__parameters:
    <<: *defaults
    word: null
---
second:
  ros__parameters:
    empty: []
