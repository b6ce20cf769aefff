# The nodes of one DDS participant, as sent on ros_discovery_info.

Gid gid
NodeEntitiesInfo[] node_entities_info_seq
