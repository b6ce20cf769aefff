# A recorder has finished a file of a bag.

string closed_file
string opened_file  # empty if none follows
string node_name  # in full
