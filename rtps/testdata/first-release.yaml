%YAML 1.1
# Every setting of the first release, none at its default, in the spellings that it took.
---
Domain: 017
domain-tag: "null"
range: LOCALHOST
interfaces: [eth0, 192.0.2.0/24]
IPv6: yes
multicast: discovery
multicast_address: ff1e::ffff:efff:1
peers:
  - robot.example
  - '[2001:db8::1]:7410'
participant_index: none
max_peer_index: 119
LeaseDuration: 1m30s
announce_interval: &second 1 s

fragment_size: 4kB
max_message_size: 1456 B
max_sample_size: 0.25GB
socket_receive_buffer: 10MB
socket_send_buffer: 0
receive_buffer_size: 2MiB
max_receive_memory: 1GiB
shared_memory: off
busy_poll: 1

heartbeat_interval: 5ms
nack_delay: 250 us
retransmit_merging: never
retransmit_merging_period: 1e6ns
max_queued_rexmit_bytes: 1MiB
max_queued_rexmit_messages: !!int 200
history_high_watermark: 500kB
history_low_watermark: 1kB
writer_linger: 0.5 min

delivery_queue_max_samples: 16
synchronous_delivery_priority: -5
synchronous_delivery_latency: *second
defrag_reliable_max_samples: 16
defrag_unreliable_max_samples: 2
primary_reorder_max_samples: 0
secondary_reorder_max_samples: 128
max_participants: 50
max_endpoints: +500
trace_file: ~
---
trace_file: /var/log/robot/gyre.log
trace_categories: fine, -config
trace_append: true
monitor_interval: 1 hr
...
---
