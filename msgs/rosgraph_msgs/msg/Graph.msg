# The nodes of a system.

Node[] nodes
