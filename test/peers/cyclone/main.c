#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "peer.h"

static char **options;

dds_return_t checked(dds_return_t result, const char *call) {
  if (result < 0) {
    fprintf(stderr, "%s: %s\n", call, dds_strretcode(result));
    exit(1);
  }
  return result;
}

const char *text_option(const char *name, const char *fallback) {
  size_t length = strlen(name);
  for (char **option = options; *option; option++) {
    if ((*option)[0] == '-' && strncmp(*option + 1, name, length) == 0 && (*option)[length + 1] == '=')
      return *option + length + 2;
  }
  return fallback;
}

int number_option(const char *name, int fallback) {
  const char *text = text_option(name, NULL);
  return text ? atoi(text) : fallback;
}

dds_entity_t join(void) {
  static const char enclave[] = "enclave=/;";
  dds_qos_t *qos = dds_create_qos();
  dds_qset_userdata(qos, enclave, strlen(enclave));
  dds_entity_t participant = must(dds_create_participant(number_option("domain", 0), qos, NULL));
  dds_delete_qos(qos);
  return participant;
}

dds_qos_t *reliable_qos(void) {
  dds_qos_t *qos = dds_create_qos();
  dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_INFINITY);
  dds_qset_history(qos, DDS_HISTORY_KEEP_ALL, 0);
  return qos;
}

void await_end_of_input(void) {
  while (getchar() != EOF) {
  }
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void (*run)(void);
  } roles[] = {{"pub", publish}, {"sub", subscribe}, {"mesh", mesh}, {"serve", serve}, {"call", call}, {"twist", watch_commands}};

  setvbuf(stdout, NULL, _IOLBF, 0);
  for (size_t i = 0; argc > 1 && i < sizeof roles / sizeof roles[0]; i++) {
    if (strcmp(argv[1], roles[i].name) == 0) {
      options = argv + 2;
      roles[i].run();
      dds_delete(DDS_CYCLONEDDS_HANDLE);
      return 0;
    }
  }
  fprintf(stderr, "usage: %s pub|sub|mesh|serve|call|twist [-OPTION=VALUE]...\n", argv[0]);
  return 2;
}
