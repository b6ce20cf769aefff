// The roles pub, sub and mesh.
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "peer.h"

typedef std_msgs_msg_dds__String_ String;
typedef sensor_msgs_msg_dds__Image_ Image;
typedef fleet_msgs_msg_dds__Track_ Track;
typedef fleet_msgs_msg_dds__Status_ Status;

enum { image_width = 1024, longest_prefix = 32, track_instances = 6 };

static int size;
static char *content; // of the sample that was made last

static String make_string(int number) {
  int i = sprintf(content, "sample %d ", number);
  for (; i < size; i++) content[i] = 'a' + (i + number) % 26;
  content[i] = 0;
  return (String){.data = content};
}

static Image make_image(int number) {
  for (int i = 0; i < size; i++) content[i] = (i + number) % 251;
  return (Image){
      .header = {.stamp = {.sec = number, .nanosec = 42}, .frame_id = "camera"},
      .height = size / image_width,
      .width = image_width,
      .encoding = "mono8",
      .step = image_width,
      .data = {._length = size, ._buffer = (uint8_t *)content},
  };
}

static Track make_track(int number) {
  int instance = number < track_instances ? number : 0;
  return (Track){
      .note = make_string(number).data,
      .unit = {.fleet = instance % 2 ? "odd" : "even", .load = number, .id = instance % 3},
  };
}

static Status make_status(int number) {
  static fleet_msgs_msg_dds__Gear gears[] = {fleet_msgs_msg_dds__REVERSE, fleet_msgs_msg_dds__DRIVE};
  static double speed;
  speed = number;
  return (Status){
      .number = number,
      .level = fleet_msgs_msg_dds__HIGH,
      .speed = number % 2 ? &speed : NULL,
      .gears = {._length = 2, ._buffer = gears},
      .unit = {.fleet = "any", .load = 0.5, .id = number},
  };
}

static void write_string(dds_entity_t writer, int number) {
  String string = make_string(number);
  must(dds_write(writer, &string));
}

static void write_image(dds_entity_t writer, int number) {
  Image image = make_image(number);
  must(dds_write(writer, &image));
}

static void write_track(dds_entity_t writer, int number) {
  Track track = make_track(number);
  must(dds_write(writer, &track));
  if (number_option("dispose", 0)) must(dds_dispose(writer, &track));
}

static void write_status(dds_entity_t writer, int number) {
  Status status = make_status(number);
  must(dds_write(writer, &status));
  if (number_option("dispose", 0)) must(dds_dispose(writer, &status));
}

static void report(int number, bool intact) { printf("%s %d\n", intact ? "sample" : "damaged", number); }

static void check_string(const void *sample) {
  const String *got = sample;
  int number = -1;
  sscanf(got->data, "sample %d", &number);
  report(number, strcmp(got->data, make_string(number).data) == 0);
}

static void check_image(const void *sample) {
  const Image *got = sample;
  Image want = make_image(got->header.stamp.sec);
  bool intact = got->header.stamp.nanosec == want.header.stamp.nanosec &&
                strcmp(got->header.frame_id, want.header.frame_id) == 0 && got->height == want.height &&
                got->width == want.width && strcmp(got->encoding, want.encoding) == 0 && !got->is_bigendian &&
                got->step == want.step && got->data._length == want.data._length &&
                memcmp(got->data._buffer, want.data._buffer, size) == 0;
  report(got->header.stamp.sec, intact);
}

static bool same_unit(const fleet_msgs_msg_dds__Unit_ *a, const fleet_msgs_msg_dds__Unit_ *b) {
  return strcmp(a->fleet, b->fleet) == 0 && a->load == b->load && a->id == b->id;
}

static void check_track(const void *sample) {
  const Track *got = sample;
  Track want = make_track(got->unit.load);
  report(got->unit.load, strcmp(got->note, want.note) == 0 && same_unit(&got->unit, &want.unit));
}

static void check_status(const void *sample) {
  const Status *got = sample;
  Status want = make_status(got->number);
  report(got->number, got->level == want.level && (got->speed ? *got->speed : 0) == (want.speed ? *want.speed : 0) &&
                          got->gears._length == want.gears._length &&
                          memcmp(got->gears._buffer, want.gears._buffer, 2 * sizeof *want.gears._buffer) == 0 &&
                          same_unit(&got->unit, &want.unit));
}

static const struct stream {
  const char *name, *topic;
  const dds_topic_descriptor_t *type;
  void (*write)(dds_entity_t writer, int number);
  void (*check)(const void *sample);
} streams[] = {
    {"string", "rt/chatter", &std_msgs_msg_dds__String__desc, write_string, check_string},
    {"image", "rt/image", &sensor_msgs_msg_dds__Image__desc, write_image, check_image},
    {"track", "rt/tracks", &fleet_msgs_msg_dds__Track__desc, write_track, check_track},
    {"status", "rt/status", &fleet_msgs_msg_dds__Status__desc, write_status, check_status},
}, *stream = streams;

static void on_samples(dds_entity_t reader, void *unused) {
  void *sample = NULL;
  dds_sample_info_t info;
  while (must(dds_take(reader, &sample, &info, 1, 1)) > 0) {
    if (info.valid_data) stream->check(sample);
    must(dds_return_loan(reader, &sample, 1));
    sample = NULL;
  }
}

static void on_readers(dds_entity_t writer, const dds_publication_matched_status_t status, void *unused) {
  printf("matched %u\n", status.current_count);
}

void on_writers(dds_entity_t reader, const dds_subscription_matched_status_t status, void *unused) {
  printf("matched %u\n", status.current_count);
}

typedef dds_entity_t create_endpoint(dds_entity_t, dds_entity_t, const dds_qos_t *, const dds_listener_t *);

static dds_entity_t open_stream(create_endpoint *create) {
  for (size_t i = 0; i < sizeof streams / sizeof streams[0]; i++)
    if (strcmp(text_option("type", "string"), streams[i].name) == 0) stream = &streams[i];
  size = number_option("size", 0);
  content = malloc(size + longest_prefix);

  dds_qos_t *qos = reliable_qos();
  int kept = number_option("durable", 0);
  if (kept > 0) {
    dds_qset_durability(qos, DDS_DURABILITY_TRANSIENT_LOCAL);
    dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, kept);
    dds_qset_durability_service(qos, 0, DDS_HISTORY_KEEP_LAST, kept, DDS_LENGTH_UNLIMITED, DDS_LENGTH_UNLIMITED,
                                DDS_LENGTH_UNLIMITED);
  }
  dds_listener_t *listener = dds_create_listener(NULL);
  dds_lset_publication_matched(listener, on_readers);
  dds_lset_subscription_matched(listener, on_writers);
  dds_lset_data_available(listener, on_samples);

  dds_entity_t participant = join();
  dds_entity_t topic = must(dds_create_topic(participant, stream->type, stream->topic, NULL, NULL));
  dds_entity_t endpoint = must(create(participant, topic, qos, listener));
  dds_delete_listener(listener);
  dds_delete_qos(qos);
  puts("ready");
  return endpoint;
}

void publish(void) {
  dds_entity_t writer = open_stream(dds_create_writer);
  for (int next = number_option("first", 0), end; scanf("%d", &end) == 1;) {
    for (; next < end; next++) stream->write(writer, next);
    printf("wrote %d\n", next);
  }
}

// Makes a volatile reader, and then so many others that the next one is announced well after it.
static dds_entity_t create_after_volatile(dds_entity_t participant, dds_entity_t topic, const dds_qos_t *qos,
                                          const dds_listener_t *listener) {
  dds_entity_t first = number_option("beside-volatile", 0) == 1 ? participant : join();
  const dds_topic_descriptor_t *type = &std_msgs_msg_dds__String__desc;
  dds_qos_t *plain = reliable_qos();
  must(dds_create_reader(first, must(dds_create_topic(first, type, "rt/chatter", NULL, NULL)), plain, NULL));
  dds_entity_t other = must(dds_create_topic(first, type, "rt/other", NULL, NULL));
  for (int i = 0; i < 60; i++) must(dds_create_reader(first, other, plain, NULL));
  dds_delete_qos(plain);
  return dds_create_reader(participant, topic, qos, listener);
}

void subscribe(void) {
  dds_entity_t reader = open_stream(number_option("beside-volatile", 0) ? create_after_volatile : dds_create_reader);
  if (number_option("unsubscribe", 0) && getchar() != EOF) must(dds_delete(reader));
  await_end_of_input();
}

static atomic_int missing_matches;

static void count_matches(int change) {
  if (atomic_fetch_sub(&missing_matches, change) == change) puts("complete");
}

static void on_mesh_readers(dds_entity_t writer, const dds_publication_matched_status_t status, void *unused) {
  count_matches(status.current_count_change);
}

static void on_mesh_writers(dds_entity_t reader, const dds_subscription_matched_status_t status, void *unused) {
  count_matches(status.current_count_change);
}

void mesh(void) {
  int topics = number_option("topics", 1);
  missing_matches = 2 * topics * number_option("members", 1);
  dds_qos_t *qos = reliable_qos();
  dds_listener_t *listener = dds_create_listener(NULL);
  dds_lset_publication_matched(listener, on_mesh_readers);
  dds_lset_subscription_matched(listener, on_mesh_writers);
  puts("ready");
  getchar();

  dds_entity_t participant = join();
  for (int i = 0; i < topics; i++) {
    char name[32];
    sprintf(name, "rt/mesh%d", i);
    dds_entity_t topic = must(dds_create_topic(participant, &std_msgs_msg_dds__String__desc, name, NULL, NULL));
    must(dds_create_writer(participant, topic, qos, listener));
    must(dds_create_reader(participant, topic, qos, listener));
  }
  dds_delete_listener(listener);
  dds_delete_qos(qos);
  await_end_of_input();
}
