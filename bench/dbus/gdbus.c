/* A GDBus client: `gdbus ADDRESS CALLS IN_FLIGHT`. */
#include "round.h"
#include <gio/gio.h>

static GDBusConnection *bus;
static int calls, in_flight, sent, answered;

static void on_reply(GObject *source, GAsyncResult *result, gpointer data) {
  const char *text;
  if (result != NULL) {
    GVariant *reply = g_dbus_connection_call_finish(bus, result, NULL);
    g_variant_get(reply, "(&s)", &text);
    assert(!strcmp(text, "hello"));
    g_variant_unref(reply);
    answered++;
  }
  if (sent++ < calls)
    g_dbus_connection_call(bus, NAME, PATH, NAME, "Echo", g_variant_new("(s)", "hello"), NULL, 0, -1, NULL, on_reply, NULL);
}

static void echo(void) {
  sent = answered = 0;
  for (int lane = 0; lane < in_flight; lane++) on_reply(NULL, NULL, NULL);
  while (answered < calls) g_main_context_iteration(NULL, TRUE);
}

int main(int argc, char **argv) {
  calls = atoi(argv[2]);
  in_flight = atoi(argv[3]);
  GDBusConnectionFlags flags = G_DBUS_CONNECTION_FLAGS_AUTHENTICATION_CLIENT | G_DBUS_CONNECTION_FLAGS_MESSAGE_BUS_CONNECTION;
  assert((bus = g_dbus_connection_new_for_address_sync(argv[1], flags, NULL, NULL, NULL)));
  return run_rounds(echo);
}
