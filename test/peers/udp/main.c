// Bare UDP sockets, as the limit in the benchmarks: no header, no decoding, no repair.
//
//   udp ping|pong|flood|drain ADDRESS SIZE MILLISECONDS SEGMENT POLL RATE
//
// A sample travels in sends of up to 65,000 bytes, all from one buffer and into one buffer. With a
// SEGMENT other than 0, the kernel cuts each send into datagrams of that size and joins them again
// (GSO and GRO). With POLL 1 the receiver does not sleep. Pings leave RATE times a second, or back to
// back if it is 0. pong and drain end on an empty datagram.
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/udp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { port = 9000, largest_send = 65000, socket_buffer = 4 << 20, max_round_trips = 1 << 22 };

static int fd, size, send_size = largest_send, receive_flags;
static char buffer[1 << 16];

static long must(long result, const char *what) {
  if (result < 0) {
    perror(what);
    exit(1);
  }
  return result;
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static void set_option(int level, int name, int value) {
  must(setsockopt(fd, level, name, &value, sizeof value), "setsockopt");
}

static long receive(void) {
  long length;
  do length = recv(fd, buffer, sizeof buffer, receive_flags);
  while (length < 0 && errno == EAGAIN);
  return must(length, "recv");
}

static void send_sample(void) {
  for (int left = size; left > 0; left -= send_size) must(send(fd, buffer, left < send_size ? left : send_size, 0), "send");
}

static bool receive_sample(void) {
  for (long left = size, length; left > 0; left -= length)
    if ((length = receive()) == 0) return false;
  return true;
}

static int compare(const void *a, const void *b) {
  return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void ping(double duration, int rate) {
  static float halves[max_round_trips];
  int count = 0;
  for (double sent = now(), end = sent + duration; sent < end && count < max_round_trips; sent = now()) {
    send_sample();
    receive_sample();
    halves[count++] = (now() - sent) * 1e6 / 2;
    if (rate) usleep(1000000 / rate);
  }
  qsort(halves, count, sizeof halves[0], compare);
  printf("{\"samples\": %d, \"p50_us\": %f, \"p99_us\": %f}\n", count, halves[count / 2], halves[count * 99 / 100]);
}

static void pong(void) {
  while (receive_sample()) send_sample();
}

static void flood(double duration) {
  if (size > send_size) size = send_size;  // a short last send would only lower the limit
  for (double end = now() + duration; now() < end;) send_sample();
}

static void drain(void) {
  double bytes = receive(), first = now(), last = first;
  for (long length; (length = receive()) > 0; last = now()) bytes += length;
  printf("{\"samples\": %.0f, \"per_second\": %f}\n", bytes / size, bytes / size / (last - first));
}

static void await_sender(struct sockaddr_in *address) {
  socklen_t length = sizeof *address;
  must(bind(fd, (struct sockaddr *)address, length), "bind");
  puts("ready");
  fflush(stdout);
  must(recvfrom(fd, buffer, 1, MSG_PEEK, (struct sockaddr *)address, &length), "recvfrom");
}

int main(int argc, char **argv) {
  if (argc != 8) {
    fprintf(stderr, "usage: %s ping|pong|flood|drain ADDRESS SIZE MILLISECONDS SEGMENT POLL RATE\n", argv[0]);
    return 2;
  }
  const char *role = argv[1];
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {inet_addr(argv[2])}};
  size = atoi(argv[3]);
  double duration = atoi(argv[4]) / 1e3;
  int segment = atoi(argv[5]);
  receive_flags = atoi(argv[6]) ? MSG_DONTWAIT : 0;

  fd = must(socket(AF_INET, SOCK_DGRAM, 0), "socket");
  set_option(SOL_SOCKET, SO_RCVBUF, socket_buffer);
  set_option(SOL_SOCKET, SO_SNDBUF, socket_buffer);
  if (segment) {
    send_size -= send_size % segment;
    set_option(SOL_UDP, UDP_SEGMENT, segment);
    set_option(SOL_UDP, UDP_GRO, 1);
  }
  bool answers = strcmp(role, "pong") == 0 || strcmp(role, "drain") == 0;
  if (answers) await_sender(&address);
  must(connect(fd, (struct sockaddr *)&address, sizeof address), "connect");
  if (answers) {
    strcmp(role, "pong") == 0 ? pong() : drain();
    return 0;
  }
  strcmp(role, "ping") == 0 ? ping(duration, atoi(argv[7])) : flood(duration);
  // The receiver's buffer may be full. Sending fails once it has seen the end and closed its port.
  for (int tries = 0; tries < 100 && send(fd, buffer, 0, 0) == 0; tries++) usleep(1000);
}
