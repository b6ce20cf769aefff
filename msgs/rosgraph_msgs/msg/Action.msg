# A server or a client of an action, with the endpoints that it consists of.

string name  # fully qualified
Service send_goal
Service get_result
Service cancel_goal
Topic feedback
Topic status
