# Cells of a grid, by their centres.

std_msgs/Header header
float32 cell_width  # m
float32 cell_height  # m
geometry_msgs/Point[] cells
