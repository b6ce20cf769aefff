// The roles pub, sub and mesh.
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "peer.h"

typedef std_msgs_msg_dds__String_ String;
typedef sensor_msgs_msg_dds__Image_ Image;

enum { image_width = 1024, longest_prefix = 32 };

static bool images;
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

static void check_string(const String *got) {
  int number = -1;
  sscanf(got->data, "sample %d", &number);
  printf("%s %d\n", strcmp(got->data, make_string(number).data) == 0 ? "sample" : "damaged", number);
}

static void check_image(const Image *got) {
  Image want = make_image(got->header.stamp.sec);
  bool intact = got->header.stamp.nanosec == want.header.stamp.nanosec &&
                strcmp(got->header.frame_id, want.header.frame_id) == 0 && got->height == want.height &&
                got->width == want.width && strcmp(got->encoding, want.encoding) == 0 && !got->is_bigendian &&
                got->step == want.step && got->data._length == want.data._length &&
                memcmp(got->data._buffer, want.data._buffer, size) == 0;
  printf("%s %d\n", intact ? "sample" : "damaged", got->header.stamp.sec);
}

static void on_samples(dds_entity_t reader, void *unused) {
  void *sample = NULL;
  dds_sample_info_t info;
  while (must(dds_take(reader, &sample, &info, 1, 1)) > 0) {
    if (info.valid_data) images ? check_image(sample) : check_string(sample);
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
  images = strcmp(text_option("type", "string"), "image") == 0;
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
  const dds_topic_descriptor_t *type = images ? &sensor_msgs_msg_dds__Image__desc : &std_msgs_msg_dds__String__desc;
  dds_entity_t topic = must(dds_create_topic(participant, type, images ? "rt/image" : "rt/chatter", NULL, NULL));
  dds_entity_t endpoint = must(create(participant, topic, qos, listener));
  dds_delete_listener(listener);
  dds_delete_qos(qos);
  puts("ready");
  return endpoint;
}

void publish(void) {
  dds_entity_t writer = open_stream(dds_create_writer);
  for (int next = number_option("first", 0), end; scanf("%d", &end) == 1;) {
    for (; next < end; next++) {
      if (images) {
        Image image = make_image(next);
        must(dds_write(writer, &image));
      } else {
        String string = make_string(next);
        must(dds_write(writer, &string));
      }
    }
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
