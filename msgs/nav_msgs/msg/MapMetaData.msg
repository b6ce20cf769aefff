# The geometry of a grid map.

builtin_interfaces/Time map_load_time
float32 resolution  # m for each cell
uint32 width  # cells
uint32 height  # cells
geometry_msgs/Pose origin  # of the corner of cell (0, 0)
