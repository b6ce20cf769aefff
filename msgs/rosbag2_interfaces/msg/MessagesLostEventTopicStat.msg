# The losses of one topic.

string topic_name
uint64 messages_lost_in_transport
uint64 messages_lost_in_recorder
