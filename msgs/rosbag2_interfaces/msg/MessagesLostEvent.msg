# What a recorder has lost since its last such event. ROS 2 has it from Lyrical on.

string node_name  # in full
MessagesLostEventTopicStat[] messages_lost_statistics
