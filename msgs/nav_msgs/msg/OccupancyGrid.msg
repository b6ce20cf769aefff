# A grid map.

std_msgs/Header header
MapMetaData info
int8[] data  # row-major from (0, 0); usually 0 is free, 100 occupied and -1 unknown
