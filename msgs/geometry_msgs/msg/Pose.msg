# A position and an orientation.

Point position
Quaternion orientation
