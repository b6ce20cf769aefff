// The roles serve and call, in the convention of rmw_fastrtps: a related sample identity names the
// client's reply reader, and in a reply also the request's sequence number.
#pragma once

#include <unistd.h>

#include <condition_variable>
#include <deque>
#include <set>

#include "node.hpp"

inline const std::string requests = "rq/add_two_intsRequest", replies = "rr/add_two_intsReply";

// Inbox hands samples from Fast DDS's receive thread to a thread that may block.
template <class T>
class Inbox {
 public:
  auto filler() {
    return [this](T &sample, const SampleInfo &info) {
      std::lock_guard lock(mutex);
      samples.emplace_back(sample, info);
      filled.notify_one();
    };
  }

  std::pair<T, SampleInfo> take() {
    std::unique_lock lock(mutex);
    filled.wait(lock, [this] { return !samples.empty(); });
    auto first = samples.front();
    samples.pop_front();
    return first;
  }

 private:
  std::mutex mutex;
  std::condition_variable filled;
  std::deque<std::pair<T, SampleInfo>> samples;
};

inline void serve() {
  // How long rmw_fastrtps waits for a client's reader before it gives up the reply.
  constexpr auto reader_wait = 100ms;
  std::mutex mutex;
  std::condition_variable changed;
  std::set<rtps::GUID_t> readers;
  Inbox<Request> inbox;
  Node node;
  node.reader<Request>(requests, inbox.filler());
  auto writer = node.writer<Response>(replies, [&](const rtps::GUID_t &reader, int change, int) {
    std::lock_guard lock(mutex);
    change > 0 ? void(readers.insert(reader)) : void(readers.erase(reader));
    changed.notify_all();
  });
  auto await_reader = [&](const rtps::GUID_t &reader) {
    std::unique_lock lock(mutex);
    return changed.wait_for(lock, reader_wait, [&] { return readers.count(reader) > 0; });
  };
  std::thread([&] {
    for (;;) {
      auto [request, info] = inbox.take();
      if (int delay = number_option("delay-ms")) {
        puts("handling");
        std::this_thread::sleep_for(std::chrono::milliseconds(delay));
      }
      rtps::WriteParams params;
      params.related_sample_identity(info.sample_identity);
      if (auto reader = info.related_sample_identity.writer_guid(); reader != rtps::GUID_t::unknown()) {
        params.related_sample_identity().writer_guid(reader);
        if (reader.entityId.is_reader() && !await_reader(reader)) {
          fputs("gave up a reply: the client's reader is not known\n", stderr);
          continue;
        }
      }
      Response response{request.a + request.b};
      must(writer->write(&response, params), "replying");
    }
  }).detach();
  puts("ready");
  await_end_of_input();
  _Exit(0);
}

class Client {
 public:
  void await_server() {
    await([this] { return servers > 0 && servers == repliers; });
  }

  int64_t add(Request request) {
    rtps::WriteParams params;
    params.related_sample_identity().writer_guid(reader->guid());
    must(writer->write(&request, params), "calling");
    for (;;) {
      auto [response, info] = inbox.take();
      const auto &related = info.related_sample_identity;
      if (related.writer_guid() != reader->guid() && related.writer_guid() != writer->guid()) continue;
      must(related.sequence_number() == params.sample_identity().sequence_number(), "matching the reply to the call");
      return response.sum;
    }
  }

 private:
  std::atomic<int> servers = 0, repliers = 0;
  Inbox<Response> inbox;
  Node node;
  DataReader *reader = node.reader<Response>(replies, inbox.filler(), [this](auto &, int, int n) { repliers = n; });
  DataWriter *writer = node.writer<Request>(requests, [this](auto &, int, int n) { servers = n; });
};

inline void call() {
  for (int number = 1; number <= number_option("clients", 1); number++) {
    Client client;
    client.await_server();
    const int64_t a = (int64_t(getpid()) << 32) + number;
    for (int i = 0; i < number_option("calls", 1); i++) must(client.add({a, -i}) == a - i, "adding");
    printf("answered %d\n", number);
  }
}
