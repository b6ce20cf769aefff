# The values allowed for a double parameter, both ends included.

float64 from_value
float64 to_value
float64 step  # 0 allows any value in the range
