# The goals that an action server knows.

GoalStatus[] status_list
