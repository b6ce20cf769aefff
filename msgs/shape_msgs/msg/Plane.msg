# The plane ax + by + cz + d = 0.

float64[4] coef  # a, b, c, d
