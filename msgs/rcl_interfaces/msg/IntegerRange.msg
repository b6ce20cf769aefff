# The values allowed for an integer parameter, both ends included.

int64 from_value
int64 to_value
uint64 step  # 0 allows any value in the range
