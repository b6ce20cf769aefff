# Identifies a goal.

unique_identifier_msgs/UUID goal_id
builtin_interfaces/Time stamp  # when the server accepted it
