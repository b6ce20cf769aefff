// A periodic loop on an absolute clock_nanosleep, as the limit for timers in the benchmarks.
//
//   nanosleep RATE MILLISECONDS
//
// It prints "ready", and measures for each line of input. Its figures are those of the role "tick" in ../node.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { second = 1000000000, max_ticks = 1 << 18 };

static int64_t now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return (int64_t)t.tv_sec * second + t.tv_nsec;
}

// tick sleeps until *due, moves that to the next period, and returns the time.
static int64_t tick(int64_t *due, int64_t period) {
  struct timespec t = {*due / second, *due % second};
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &t, NULL) != 0) continue;
  *due += period;
  return now();
}

static int compare(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

static void measure(int64_t period, int64_t duration) {
  static int64_t deviations[max_ticks];
  int64_t due = now() + period, first = tick(&due, period), last = first;
  int count = 0;
  do {
    int64_t woke = tick(&due, period);
    deviations[count++] = llabs(woke - last - period);
    last = woke;
  } while (last - first < duration && count < max_ticks);
  qsort(deviations, count, sizeof deviations[0], compare);
  printf("{\"samples\": %d, \"p50_us\": %f, \"p99_us\": %f, \"rate_percent\": %f}\n", count, deviations[(count - 1) / 2] / 1e3,
         deviations[(count - 1) * 99 / 100] / 1e3, 100.0 * count * period / (last - first));
}

int main(int argc, char **argv) {
  if (argc != 3 || atoi(argv[1]) <= 0) {
    fprintf(stderr, "usage: %s RATE MILLISECONDS\n", argv[0]);
    return 2;
  }
  setvbuf(stdout, NULL, _IOLBF, 0);
  puts("ready");
  for (int c; (c = getchar()) != EOF;)
    if (c == '\n') measure(second / atoi(argv[1]), atoll(argv[2]) * 1000000);
}
