"""Prints what rosbag2 reads in each bag that is named: the count in its metadata, and then each message."""
import hashlib
import sys

import rosbag2_py

for path in sys.argv[1:]:
    metadata = rosbag2_py.Info().read_metadata(path, "")
    reader = rosbag2_py.SequentialCompressionReader() if metadata.compression_mode else rosbag2_py.SequentialReader()
    reader.open(rosbag2_py.StorageOptions(uri=path, storage_id=""), rosbag2_py.ConverterOptions("", ""))
    types = {topic.name: topic.type for topic in reader.get_all_topics_and_types()}
    print("read", path, metadata.message_count)
    while reader.has_next():
        topic, data, time = reader.read_next()
        print("read", topic, types[topic], time, hashlib.sha256(data).hexdigest())
