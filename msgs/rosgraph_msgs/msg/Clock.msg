# Simulated time, as sent on /clock.

builtin_interfaces/Time clock
