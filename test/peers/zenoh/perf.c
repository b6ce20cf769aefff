// The roles that the benchmarks set against Gyre's. A sample carries what one of rmw_zenoh does: a key with a
// type and its hash, CDR with a header, and an attachment with a number, the time and the publisher's id.
// Unlike rmw_zenoh, they neither encode nor copy the content, and they keep no queue.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "peer.h"

#define KEY(topic) \
  "0/" topic "/std_msgs::msg::dds_::String_/RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18"

enum { cdr_header = 4, gid_size = 16, max_round_trips = 1 << 22 };

static z_owned_publisher_t publisher;
static z_owned_bytes_t content;

static int64_t nanoseconds(clockid_t clock) {
  struct timespec t;
  clock_gettime(clock, &t);
  return t.tv_sec * 1000000000LL + t.tv_nsec;
}

static int64_t now(void) { return nanoseconds(CLOCK_MONOTONIC); }

static int64_t duration(void) { return number_option("duration-ms", 1000) * 1000000LL; }

// advertise declares the one publisher, which loses nothing. With -express=1 it does not wait to fill a batch.
static void advertise(const z_loaned_session_t *session, const char *key) {
  z_view_keyexpr_t expression;
  must(z_view_keyexpr_from_str(&expression, key));
  z_publisher_options_t options;
  z_publisher_options_default(&options);
  options.congestion_control = Z_CONGESTION_CONTROL_BLOCK;
  options.is_express = number_option("express", 0);
  must(z_declare_publisher(session, &publisher, z_loan(expression), &options));
  size_t size = cdr_header + number_option("size", 0);
  must(z_bytes_from_buf(&content, memset(malloc(size), 'x', size), size, NULL, NULL));
}

static void subscribe(const z_loaned_session_t *session, const char *key, void (*on_sample)(z_loaned_sample_t *, void *)) {
  z_view_keyexpr_t expression;
  must(z_view_keyexpr_from_str(&expression, key));
  z_owned_closure_sample_t callback;
  z_closure(&callback, on_sample, NULL, NULL);
  must(z_declare_background_subscriber(session, z_loan(expression), z_move(callback), NULL));
}

static void await_subscriber(void) {
  for (z_matching_status_t status = {0}; !status.matching; usleep(1000))
    must(z_publisher_get_matching_status(z_loan(publisher), &status));
}

// publish returns the time at which it began.
static int64_t publish(const z_loaned_bytes_t *bytes) {
  static int64_t number;
  struct __attribute__((packed)) {
    int64_t number, time;
    uint8_t gid_size, gid[gid_size];
  } fields = {++number, nanoseconds(CLOCK_REALTIME), gid_size};
  z_owned_bytes_t payload, attachment;
  z_bytes_clone(&payload, bytes);
  must(z_bytes_copy_from_buf(&attachment, (const uint8_t *)&fields, sizeof fields));
  z_publisher_put_options_t options;
  z_publisher_put_options_default(&options);
  options.attachment = z_move(attachment);
  must(z_publisher_put(z_loan(publisher), z_move(payload), &options));
  return fields.time;
}

static struct {
  pthread_mutex_t lock;
  pthread_cond_t ended;
  float halves[max_round_trips];  // of the round trips, in microseconds
  int count;
  int64_t sent, end;
} pings = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

// on_pong sends the next ping itself, so that no other thread has to wake.
static void on_pong(z_loaned_sample_t *sample, void *unused) {
  pthread_mutex_lock(&pings.lock);
  int64_t arrived = now();
  pings.halves[pings.count++] = (arrived - pings.sent) / 2e3;
  pings.sent = arrived;
  if (arrived < pings.end && pings.count < max_round_trips)
    publish(z_loan(content));
  else
    pthread_cond_signal(&pings.ended);
  pthread_mutex_unlock(&pings.lock);
}

static int by_length(const void *a, const void *b) {
  float difference = *(const float *)a - *(const float *)b;
  return (difference > 0) - (difference < 0);
}

void ping(void) {
  const z_loaned_session_t *session = join();
  subscribe(session, KEY("pong"), on_pong);
  advertise(session, KEY("ping"));
  await_subscriber();
  usleep(100000);  // the other side learns of the subscriber meanwhile
  pthread_mutex_lock(&pings.lock);
  pings.sent = now();
  pings.end = pings.sent + duration();
  publish(z_loan(content));
  while (pings.sent < pings.end && pings.count < max_round_trips) pthread_cond_wait(&pings.ended, &pings.lock);
  pthread_mutex_unlock(&pings.lock);
  int count = pings.count;
  qsort(pings.halves, count, sizeof pings.halves[0], by_length);
  printf("{\"samples\": %d, \"p50_us\": %f, \"p99_us\": %f}\n", count, pings.halves[count / 2], pings.halves[count * 99 / 100]);
}

static void on_ping(z_loaned_sample_t *sample, void *unused) { publish(z_sample_payload(sample)); }

void pong(void) {
  const z_loaned_session_t *session = join();
  advertise(session, KEY("pong"));
  subscribe(session, KEY("ping"), on_ping);
  stay();
}

// flood ends with a sample that has no content, and stays so that all before it is delivered.
void flood(void) {
  advertise(join(), KEY("data"));
  await_subscriber();
  for (int64_t end = nanoseconds(CLOCK_REALTIME) + duration(); publish(z_loan(content)) < end;) {
  }
  z_owned_bytes_t last;
  z_bytes_empty(&last);
  publish(z_loan(last));
  stay();
}

static void on_data(z_loaned_sample_t *sample, void *unused) {
  static int64_t samples, first;
  if (samples == 0) first = now();
  if (z_bytes_len(z_sample_payload(sample)) > 0) {
    samples++;
    return;
  }
  int64_t last_number;
  z_bytes_reader_t attachment = z_bytes_get_reader(z_sample_attachment(sample));
  z_bytes_reader_read(&attachment, (uint8_t *)&last_number, sizeof last_number);
  printf("{\"samples\": %lld, \"lost\": %lld, \"per_second\": %f}\n", (long long)samples,
         (long long)(last_number - 1 - samples), (samples - 1) * 1e9 / (now() - first));
}

void drain(void) {
  subscribe(join(), KEY("data"), on_data);
  stay();
}
