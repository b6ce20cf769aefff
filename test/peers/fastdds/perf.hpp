// The roles ping, pong, flood and drain, which measure as ddsperf does: samples are decoded, pongs
// written and the next ping sent on the receive thread.
#pragma once

#include <algorithm>

#include "node.hpp"

using Clock = std::chrono::steady_clock;

// Both sides must have matched, and Fast DDS tells each only of its own.
constexpr auto settle_time = 100ms;

inline Load make_load() { return {0, 0, std::vector<uint8_t>(number_option("size") - Load::fixed_size, 0xee)}; }
inline auto run_time() { return std::chrono::milliseconds(number_option("duration-ms")); }
inline double seconds(Clock::duration duration) { return std::chrono::duration<double>(duration).count(); }

inline DataWriter *matched_writer(Node &node, const std::string &topic) {
  static std::atomic<int> readers;
  auto writer = node.writer<Load>(topic, [](auto &, int, int count) { readers = count; });
  await([] { return readers > 0; });
  std::this_thread::sleep_for(settle_time);
  return writer;
}

inline void ping() {
  std::vector<double> halves;  // of round trips, in microseconds
  std::atomic<bool> done = false;
  Load load = make_load();
  Clock::time_point sent, end;
  DataWriter *writer;
  auto send = [&] {
    sent = Clock::now();
    must(writer->write(&load), "writing");
  };
  Node node;
  node.reader<Load>("pong", [&](Load &, const SampleInfo &) {
    auto now = Clock::now();
    halves.push_back(seconds(now - sent) * 1e6 / 2);
    now < end ? send() : void(done = true);
  });
  writer = matched_writer(node, "ping");
  end = Clock::now() + run_time();
  send();
  std::this_thread::sleep_until(end);
  await([&] { return done.load(); });
  std::sort(halves.begin(), halves.end());
  printf("{\"samples\": %zu, \"p50_us\": %f, \"p99_us\": %f}\n", halves.size(), halves[halves.size() / 2],
         halves[halves.size() * 99 / 100]);
}

inline void pong() {
  Node node;
  auto writer = node.writer<Load>("pong");
  node.reader<Load>("ping", [writer](Load &load, const SampleInfo &) { must(writer->write(&load), "writing"); });
  await_end_of_input();
}

inline void flood() {
  Node node;
  auto writer = matched_writer(node, "data");
  Load load = make_load();
  for (auto end = Clock::now() + run_time(); Clock::now() < end;)
    if (writer->write(&load)) load.seq++;  // it fails when the history stays full for 100 ms
}

inline void drain() {
  uint32_t samples = 0, lost = 0, next = 0;
  Clock::time_point first, last;
  {
    Node node;
    node.reader<Load>("data", [&](Load &load, const SampleInfo &) {
      last = Clock::now();
      samples++ ? void(lost += load.seq - next) : void(first = last);
      next = load.seq + 1;
    });
    await_end_of_input();
  }
  printf("{\"samples\": %u, \"lost\": %u, \"per_second\": %f}\n", samples, lost,
         samples > 1 ? (samples - 1) / seconds(last - first) : 0);
}
