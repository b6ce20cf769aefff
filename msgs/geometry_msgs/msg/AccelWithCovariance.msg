# An uncertain acceleration.

Accel accel
float64[36] covariance  # 6x6, row-major: x, y, z, then rotation about each
