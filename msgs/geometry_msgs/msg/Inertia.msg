# The mass properties of a body. The tensor is in kg m^2.

float64 m  # kg
Vector3 com  # centre of mass, m
float64 ixx
float64 ixy
float64 ixz
float64 iyy
float64 iyz
float64 izz
