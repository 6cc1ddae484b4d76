/* The service that every client calls, on sd-bus so that it costs them all little: `service ADDRESS`. */
#include "round.h"
#include <systemd/sd-bus.h>

static int reply_objects(sd_bus_message *reply) {
  static const char *interfaces[] = {"org.example.Device1", "org.example.Battery1"};
  char path[64];
  sd_bus_message_open_container(reply, 'a', "{oa{sa{sv}}}");
  for (int index = 0; index < OBJECTS; index++) {
    snprintf(path, sizeof path, "/org/example/devices/device_%d", index);
    sd_bus_message_open_container(reply, 'e', "oa{sa{sv}}");
    sd_bus_message_append(reply, "o", path);
    sd_bus_message_open_container(reply, 'a', "{sa{sv}}");
    for (int each = 0; each < 2; each++)
      sd_bus_message_append(reply, "{sa{sv}}", interfaces[each], 5, "Name", "s", path, "Index", "u", index, "Powered", "b", 1,
                            "Bytes", "t", (uint64_t)index << 33, "Tags", "as", 2, "wireless", "removable");
    sd_bus_message_close_container(reply);
    sd_bus_message_close_container(reply);
  }
  return sd_bus_message_close_container(reply);
}

static int on_call(sd_bus_message *call, void *data, sd_bus_error *error) {
  static char blob[1 << 20];
  const char *member = sd_bus_message_get_member(call), *text;
  sd_bus_message *reply;
  uint32_t count;
  sd_bus_message_new_method_return(call, &reply);
  if (!strcmp(member, "Echo")) {
    sd_bus_message_read(call, "s", &text);
    sd_bus_message_append(reply, "s", text);
  } else if (!strcmp(member, "Objects")) {
    reply_objects(reply);
  } else if (!strcmp(member, "Blob")) {
    sd_bus_message_append_array(reply, 'y', blob, sizeof blob);
  } else if (!strcmp(member, "Burst")) {
    sd_bus_message_read(call, "u", &count);
    for (uint32_t index = 0; index < count; index++)
      sd_bus_emit_signal(sd_bus_message_get_bus(call), PATH, NAME, "Tick", "us", index, "tick");
  } else {
    sd_bus_message_append(reply, "s", getenv("INTROSPECTION"));
  }
  sd_bus_send(NULL, reply, NULL);
  sd_bus_message_unref(reply);
  return 1;
}

int main(int argc, char **argv) {
  sd_bus *bus;
  sd_bus_new(&bus);
  sd_bus_set_address(bus, argv[1]);
  sd_bus_set_bus_client(bus, 1);
  assert(sd_bus_start(bus) >= 0);
  sd_bus_add_object(bus, NULL, PATH, on_call, NULL);
  assert(sd_bus_request_name(bus, NAME, 0) >= 0);
  puts("ready");
  fflush(stdout);
  for (int result; (result = sd_bus_process(bus, NULL)) >= 0;)
    if (result == 0) sd_bus_wait(bus, UINT64_MAX);
}
