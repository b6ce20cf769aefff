// The roles pub, sub and mesh.
#pragma once

#include "node.hpp"

inline void make(String &string, int number) {
  string.data = "sample " + std::to_string(number) + " ";
  for (int i = string.data.size(), size = number_option("size"); i < size; i++) string.data += 'a' + (i + number) % 26;
}

inline void make(Image &image, int number) {
  constexpr uint32_t width = 1024;
  const uint32_t size = number_option("size");
  image = {number, 42, "camera", size / width, width, "mono8", 0, width, std::vector<uint8_t>(size)};
  for (uint32_t i = 0; i < size; i++) image.data[i] = (i + number) % 251;
}

inline void make(Track &track, int number) {
  const int instance = number < Track::instances ? number : 0;
  String note;
  make(note, number);
  track = {note.data, instance % 2 ? "odd" : "even", double(number), instance % 3};
}

inline int number_of(const Track &track) { return track.load; }

inline int number_of(const Image &image) { return image.sec; }

inline int number_of(const String &string) {
  int number = -1;
  sscanf(string.data.c_str(), "sample %d", &number);
  return number;
}

inline void print_matches(const rtps::GUID_t &, int, int count) { printf("matched %d\n", count); }

template <class T>
void publish_on(const std::string &topic) {
  Node node;
  auto writer = node.writer<T>(topic, print_matches);
  puts("ready");
  for (int next = number_option("first"), end; scanf("%d", &end) == 1;) {
    for (T sample; next < end; next++) {
      make(sample, next);
      must(writer->write(&sample), "writing");
      if (number_option("dispose")) must(writer->dispose(&sample, HANDLE_NIL) == ReturnCode_t::RETCODE_OK, "disposing");
    }
    printf("wrote %d\n", next);
  }
}

template <class T>
void subscribe_to(const std::string &topic) {
  auto check = [](T &got, const SampleInfo &) {
    T want;
    make(want, number_of(got));
    printf("%s %d\n", got.fields() == want.fields() ? "sample" : "damaged", number_of(got));
  };
  Node node;
  node.reader<T>(topic, check, print_matches);
  puts("ready");
  await_end_of_input();
}

inline void publish() {
  if (text_option("type") == "track") return publish_on<Track>("rt/tracks");
  text_option("type") == "image" ? publish_on<Image>("rt/image") : publish_on<String>("rt/chatter");
}

inline void subscribe() {
  if (text_option("type") == "track") return subscribe_to<Track>("rt/tracks");
  text_option("type") == "image" ? subscribe_to<Image>("rt/image") : subscribe_to<String>("rt/chatter");
}

inline void mesh() {
  const int topics = number_option("topics", 1);
  std::atomic<int> missing = 2 * topics * number_option("members", 1);
  auto count = [&](const rtps::GUID_t &, int change, int) {
    if ((missing -= change) == 0) puts("complete");
  };
  puts("ready");
  getchar();

  Node node;
  for (int i = 0; i < topics; i++) {
    const std::string topic = "rt/mesh" + std::to_string(number_option("first") + i);
    node.writer<String>(topic, count);
    node.reader<String>(topic, [](String &, const SampleInfo &) {}, count);
  }
  await_end_of_input();
}
