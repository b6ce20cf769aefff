# A span of time. -0.25 s is sec -1 with nanosec 750000000.

int32 sec
uint32 nanosec  # added to sec; below one billion
