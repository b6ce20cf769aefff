# One distance along the frame's x axis.

uint8 ULTRASOUND=0
uint8 INFRARED=1

std_msgs/Header header
uint8 radiation_type
float32 field_of_view  # rad
float32 min_range  # m
float32 max_range  # m
float32 range  # m
float32 variance  # 0 if unknown
