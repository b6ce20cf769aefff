# A camera's calibration. The frame is optical: x right, y down, z forward.

std_msgs/Header header
uint32 height  # pixels
uint32 width  # pixels
string distortion_model
float64[] d  # distortion coefficients
float64[9] k  # intrinsic matrix, 3x3, row-major
float64[9] r  # rectification matrix, 3x3, row-major
float64[12] p  # projection matrix, 3x4, row-major
uint32 binning_x
uint32 binning_y
RegionOfInterest roi
