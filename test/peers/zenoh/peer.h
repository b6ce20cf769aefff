// A router and a peer on zenoh-c. zenoh.go in the folder above describes their roles and options.
#pragma once

#include <zenoh.h>

// must ends the program if a call of zenoh-c failed.
#define must(call) checked((call), #call)
void checked(z_result_t result, const char *call);

int number_option(const char *name, int fallback);

// join opens a session with the settings that the options give.
const z_loaned_session_t *join(void);

// stay says that the program is ready, and waits for the end of its input.
void stay(void);

void ping(void);
void pong(void);
void flood(void);
void drain(void);
