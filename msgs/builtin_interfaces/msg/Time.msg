# A point in time, counted from the Unix epoch or from the start of a simulation.

int32 sec
uint32 nanosec  # added to sec; below one billion
