# An uncompressed image, from the top left. The frame is optical: x right, y down, z forward.

std_msgs/Header header
uint32 height  # rows
uint32 width  # columns
string encoding  # such as rgb8, mono8 or 32FC1
uint8 is_bigendian
uint32 step  # bytes in a row
uint8[] data  # step * height bytes
