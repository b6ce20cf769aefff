# A force and a torque.

Vector3 force  # N
Vector3 torque  # N m
