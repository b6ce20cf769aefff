# How a flat array maps to dimensions.

MultiArrayDimension[] dim  # outermost first
uint32 data_offset  # elements to skip
