# When data was acquired, and the coordinate frame that it is in.

builtin_interfaces/Time stamp
string frame_id
