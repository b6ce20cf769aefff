// The role twist.
#include <stdio.h>

#include "peer.h"

static void on_commands(dds_entity_t reader, void *unused) {
  geometry_msgs_msg_dds__Twist_ command;
  void *sample = &command;
  dds_sample_info_t info;
  while (must(dds_take(reader, &sample, &info, 1, 1)) > 0) {
    if (info.valid_data) printf("twist %g %g\n", command.linear.x, command.angular.z);
  }
}

void watch_commands(void) {
  dds_qos_t *qos = reliable_qos();
  dds_listener_t *listener = dds_create_listener(NULL);
  dds_lset_subscription_matched(listener, on_writers);
  dds_lset_data_available(listener, on_commands);
  dds_entity_t participant = join();
  dds_entity_t topic = must(dds_create_topic(participant, &geometry_msgs_msg_dds__Twist__desc, "rt/cmd_vel", NULL, NULL));
  must(dds_create_reader(participant, topic, qos, listener));
  dds_delete_listener(listener);
  dds_delete_qos(qos);
  puts("ready");
  await_end_of_input();
}
