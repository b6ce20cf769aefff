# A satellite position on the WGS 84 ellipsoid.

uint8 COVARIANCE_TYPE_UNKNOWN=0
uint8 COVARIANCE_TYPE_APPROXIMATED=1
uint8 COVARIANCE_TYPE_DIAGONAL_KNOWN=2
uint8 COVARIANCE_TYPE_KNOWN=3

std_msgs/Header header
NavSatStatus status
float64 latitude  # degrees north
float64 longitude  # degrees east
float64 altitude  # m above the ellipsoid; NaN if unknown
float64[9] position_covariance  # m^2; east, north, up; row-major
uint8 position_covariance_type
