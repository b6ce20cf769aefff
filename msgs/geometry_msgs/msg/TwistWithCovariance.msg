# An uncertain velocity.

Twist twist
float64[36] covariance  # 6x6, row-major: x, y, z, then rotation about each
