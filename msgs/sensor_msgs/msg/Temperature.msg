# A temperature reading.

std_msgs/Header header
float64 temperature  # degrees Celsius
float64 variance  # 0 if unknown
