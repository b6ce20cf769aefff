# Points in a binary layout that fields describes.

std_msgs/Header header
uint32 height  # 1 if the cloud is unordered
uint32 width
PointField[] fields
bool is_bigendian
uint32 point_step  # bytes in a point
uint32 row_step  # bytes in a row
uint8[] data
bool is_dense  # no point is invalid
