// The roles serve and call, in the convention of rmw_cyclonedds: a header in the payload names the
// call, and an id in USER_DATA ties a client's or a server's reader to its writer.
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "peer.h"

typedef example_interfaces_srv_dds__AddTwoInts_Request_ Request;
typedef example_interfaces_srv_dds__AddTwoInts_Response_ Response;

enum { max_matches = 256, id_size = 80 };

// How long rmw_cyclonedds waits for a client's reader before it gives up the reply.
static const dds_duration_t reader_wait = DDS_MSECS(100);
static const dds_duration_t poll_interval = DDS_MSECS(1);

typedef struct {
  dds_entity_t participant, reader, writer, waitset;
} Pair;

static dds_qos_t *pair_qos(dds_entity_t participant, const char *key) {
  dds_guid_t guid;
  must(dds_get_guid(participant, &guid));
  char text[id_size];
  int length = sprintf(text, "%s=%2x", key, guid.v[0]);
  for (int i = 1; i < 12; i++) length += sprintf(text + length, ".%x", guid.v[i]);
  length += sprintf(text + length, ".0.0.0.1;");
  dds_qos_t *qos = reliable_qos();
  dds_qset_userdata(qos, text, length);
  int depth = number_option("depth", 0);
  if (depth) dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, depth);
  return qos;
}

static Pair open_pair(bool server) {
  Pair pair = {.participant = join()};
  dds_entity_t requests = must(dds_create_topic(pair.participant, &example_interfaces_srv_dds__AddTwoInts_Request__desc,
                                                "rq/add_two_intsRequest", NULL, NULL));
  dds_entity_t replies = must(dds_create_topic(pair.participant, &example_interfaces_srv_dds__AddTwoInts_Response__desc,
                                               "rr/add_two_intsReply", NULL, NULL));
  dds_qos_t *qos = pair_qos(pair.participant, server ? "serviceid" : "clientid");
  pair.writer = must(dds_create_writer(pair.participant, server ? replies : requests, qos, NULL));
  pair.reader = must(dds_create_reader(pair.participant, server ? requests : replies, qos, NULL));
  dds_delete_qos(qos);
  pair.waitset = must(dds_create_waitset(pair.participant));
  must(dds_waitset_attach(pair.waitset, must(dds_create_readcondition(pair.reader, DDS_ANY_STATE)), 0));
  return pair;
}

// take waits for the next sample, and returns its writer.
static dds_instance_handle_t take(const Pair *pair, void *sample) {
  for (dds_sample_info_t info;;) {
    if (must(dds_take(pair->reader, &sample, &info, 1, 1)) == 0)
      must(dds_waitset_wait(pair->waitset, NULL, 0, DDS_INFINITY));
    else if (info.valid_data)
      return info.publication_handle;
  }
}

// read_id copies "KEY=VALUE" out of an endpoint's USER_DATA, or nothing, and frees the endpoint.
static void read_id(dds_builtintopic_endpoint_t *endpoint, const char *key, char id[id_size]) {
  id[0] = 0;
  if (!endpoint) return;
  void *data = NULL;
  size_t size;
  dds_qget_userdata(endpoint->qos, &data, &size);
  const char *found = data ? strstr(data, key) : NULL;
  if (found) snprintf(id, id_size, "%.*s", (int)strcspn(found, ";"), found);
  dds_free(data);
  dds_builtintopic_free_endpoint(endpoint);
}

static bool has_reader(const Pair *pair, const char *key, const char *id) {
  dds_instance_handle_t readers[max_matches];
  int count = must(dds_get_matched_subscriptions(pair->writer, readers, max_matches));
  for (int i = 0; i < count && i < max_matches; i++) {
    char other[id_size];
    read_id(dds_get_matched_subscription_data(pair->writer, readers[i]), key, other);
    if (strcmp(id, other) == 0) return true;
  }
  return false;
}

static bool has_server(const Pair *pair) {
  dds_instance_handle_t writers[max_matches];
  int count = must(dds_get_matched_publications(pair->reader, writers, max_matches));
  for (int i = 0; i < count && i < max_matches; i++) {
    char id[id_size];
    read_id(dds_get_matched_publication_data(pair->reader, writers[i]), "serviceid=", id);
    if (has_reader(pair, "serviceid=", id)) return true;
  }
  return false;
}

static bool await_client(const Pair *pair, const char *id) {
  for (dds_time_t end = dds_time() + reader_wait; id[0] && !has_reader(pair, "clientid=", id);) {
    if (dds_time() > end) return false;
    dds_sleepfor(poll_interval);
  }
  return true;
}

static void *answer_calls(void *server) {
  const Pair *pair = server;
  for (Request request;;) {
    dds_instance_handle_t writer = take(pair, &request);
    char id[id_size];
    read_id(dds_get_matched_publication_data(pair->reader, writer), "clientid=", id);
    int delay = number_option("delay-ms", 0);
    if (delay) {
      puts("handling");
      dds_sleepfor(DDS_MSECS(delay));
    }
    if (await_client(pair, id))
      must(dds_write(pair->writer, &(Response){request.client, request.call, request.a + request.b}));
    else
      fputs("gave up a reply: the client's reader is not known\n", stderr);
  }
  return NULL;
}

void serve(void) {
  static Pair pair;
  pair = open_pair(true);
  pthread_t thread;
  must(-pthread_create(&thread, NULL, answer_calls, &pair));
  puts("ready");
  await_end_of_input();
  _Exit(0);
}

static void call_once(const Pair *pair, const Request *request) {
  must(dds_write(pair->writer, request));
  Response response;
  do take(pair, &response);
  while (response.client != request->client);
  if (response.call != request->call || response.sum != request->a + request->b) {
    fprintf(stderr, "call %" PRId64 " got %" PRId64 " as the answer to call %" PRId64 "\n", request->call,
            response.sum, response.call);
    exit(1);
  }
}

void call(void) {
  const int clients = number_option("clients", 1), together = number_option("together", 0);
  Pair *pairs = calloc(clients, sizeof *pairs);
  for (int i = 0; together && i < clients; i++) pairs[i] = open_pair(false);
  int64_t number = 0;
  for (int client = 1; client <= clients; client++) {
    Pair pair = together ? pairs[client - 1] : open_pair(false);
    dds_instance_handle_t id;
    must(dds_get_instance_handle(pair.writer, &id));
    while (!has_server(&pair)) dds_sleepfor(poll_interval);
    for (int i = 0; i < number_option("calls", 1); i++)
      call_once(&pair, &(Request){.client = id, .call = ++number, .a = (int64_t)(id >> 8), .b = -i});
    if (!together) must(dds_delete(pair.participant));
    printf("answered %d\n", client);
  }
  free(pairs);
}
