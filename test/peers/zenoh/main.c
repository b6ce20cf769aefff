#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "peer.h"

static char **options;
static z_owned_session_t session;

void checked(z_result_t result, const char *call) {
  if (result < 0) {
    fprintf(stderr, "%s: error %d\n", call, result);
    exit(1);
  }
}

int number_option(const char *name, int fallback) {
  char format[64];
  snprintf(format, sizeof format, "-%s=%%d", name);
  for (char **option = options; *option; option++) sscanf(*option, format, &fallback);
  return fallback;
}

// apply changes one setting, which is given as KEY=JSON5.
static void apply(z_loaned_config_t *config, const char *setting) {
  char *key = strdup(setting), *value = strchr(key, '=');
  if (value) *value++ = '\0';
  if (!value || zc_config_insert_json5(config, key, value) < 0) {
    fprintf(stderr, "zenoh-c refuses the setting %s\n", setting);
    exit(2);
  }
  free(key);
}

const z_loaned_session_t *join(void) {
  z_owned_config_t config;
  must(z_config_default(&config));
  apply(z_loan_mut(config), "scouting/multicast/enabled=false");
  apply(z_loan_mut(config), "listen/endpoints=[]");
  for (char **option = options; *option; option++) {
    if (**option != '-') apply(z_loan_mut(config), *option);
  }
  must(z_open(&session, z_move(config), NULL));
  return z_loan(session);
}

void stay(void) {
  puts("ready");
  while (getchar() != EOF) {
  }
}

static void route(void) {
  join();
  stay();
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void (*run)(void);
  } roles[] = {{"router", route}, {"ping", ping}, {"pong", pong}, {"flood", flood}, {"drain", drain}};

  setvbuf(stdout, NULL, _IOLBF, 0);
  zc_init_log_from_env_or("error");
  for (size_t i = 0; argc > 1 && i < sizeof roles / sizeof roles[0]; i++) {
    if (strcmp(argv[1], roles[i].name) == 0) {
      options = argv + 2;
      roles[i].run();
      z_drop(z_move(session));
      return 0;
    }
  }
  fprintf(stderr, "usage: %s router|ping|pong|flood|drain [-OPTION=NUMBER]... [KEY=JSON5]...\n", argv[0]);
  return 2;
}
