# A lifecycle node has changed state.

uint64 timestamp  # ns
Transition transition
State start_state
State goal_state
