// A peer on Fast DDS 2. The Go package in the folder above describes its roles and options.
// It is one translation unit, because reading Fast DDS's headers is most of the time to compile it.
#include "perf.hpp"
#include "services.hpp"
#include "topics.hpp"

int main(int argc, char **argv) {
  const std::map<std::string, void (*)()> roles = {
      {"pub", publish}, {"sub", subscribe}, {"mesh", mesh},   {"serve", serve}, {"call", call},
      {"ping", ping},   {"pong", pong},     {"flood", flood}, {"drain", drain},
  };
  if (argc < 2 || !roles.count(argv[1])) {
    fprintf(stderr, "usage: %s pub|sub|mesh|serve|call|ping|pong|flood|drain [-OPTION=VALUE]...\n", argv[0]);
    return 2;
  }
  setvbuf(stdout, nullptr, _IOLBF, 0);
  options.assign(argv + 2, argv + argc);
  roles.at(argv[1])();
}
