/* An sd-bus client: `sdbus ADDRESS CALLS IN_FLIGHT`. */
#include "round.h"
#include <systemd/sd-bus.h>

static sd_bus *bus;
static int calls, in_flight, sent, answered;

static int on_reply(sd_bus_message *reply, void *data, sd_bus_error *error) {
  const char *text;
  if (reply != NULL) {
    assert(sd_bus_message_read(reply, "s", &text) > 0 && !strcmp(text, "hello"));
    answered++;
  }
  if (sent++ < calls) sd_bus_call_method_async(bus, NULL, NAME, PATH, NAME, "Echo", on_reply, NULL, "s", "hello");
  return 1;
}

static void echo(void) {
  sent = answered = 0;
  for (int lane = 0; lane < in_flight; lane++) on_reply(NULL, NULL, NULL);
  while (answered < calls)
    if (sd_bus_process(bus, NULL) == 0) sd_bus_wait(bus, UINT64_MAX);
}

int main(int argc, char **argv) {
  calls = atoi(argv[2]);
  in_flight = atoi(argv[3]);
  sd_bus_new(&bus);
  sd_bus_set_address(bus, argv[1]);
  sd_bus_set_bus_client(bus, 1);
  assert(sd_bus_start(bus) >= 0);
  return run_rounds(echo);
}
