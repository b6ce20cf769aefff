/py/peer:
  ros__parameters:
    gear: 4
