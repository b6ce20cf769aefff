// A peer on Cyclone DDS. The Go package in the folder above describes its roles and options.
#pragma once

#include <dds/dds.h>

#include "types.h"

// must ends the program if a DDS call failed, and otherwise yields its result.
#define must(call) checked((call), #call)
dds_return_t checked(dds_return_t result, const char *call);

const char *text_option(const char *name, const char *fallback);
int number_option(const char *name, int fallback);

dds_entity_t join(void);
dds_qos_t *reliable_qos(void);
void await_end_of_input(void);
void on_writers(dds_entity_t reader, const dds_subscription_matched_status_t status, void *unused);

void publish(void);
void subscribe(void);
void mesh(void);
void serve(void);
void call(void);
void watch_commands(void);
