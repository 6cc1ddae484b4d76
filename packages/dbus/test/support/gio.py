"""Real GIO as the other end: `gio.py recode`, or `gio.py service|client bus|peer ADDRESS`."""
import os, sys
from gi.repository import Gio, GLib

NAME, PATH, IFACE = "org.example.Mirror", "/org/example/Mirror", "org.example.Mirror1"
INFO = Gio.DBusNodeInfo.new_for_xml(f"""<node><interface name="{IFACE}">
  <method name="Echo"><arg type="v"/><arg type="v" direction="out"/></method>
  <method name="Fail"><arg type="s"/></method>
  <method name="Relay"><arg type="h"/><arg type="h" direction="out"/></method>
  <property name="Label" type="s" access="readwrite"/>
  <signal name="Echoed"><arg type="v"/></signal>
</interface></node>""").interfaces[0]
EVERY_TYPE = GLib.Variant.parse(None, """(byte 255, true, int16 -32768, uint16 65535, -1, uint32 4294967295,
  int64 -9223372036854775808, uint64 18446744073709551615, -0.0, 'é𝄞', objectpath '/a/b', signature 'a{sv}',
  <<uint32 1>>, [byte 1, 2], {uint16 7: ['x']}, @a(xs) [], {'k': <(1, 'two')>})""")


def pipe_with(data):
    read, write = os.pipe()
    os.write(write, data)
    os.close(write)
    return Gio.UnixFDList.new_from_array([read])


def serve(connection):
    state = {"Label": GLib.Variant("s", "first")}

    def call(_connection, _sender, _path, _iface, method, args, invocation):
        if method == "Echo":
            connection.emit_signal(None, PATH, IFACE, "Echoed", args)
            invocation.return_value(args)
        elif method == "Fail":
            invocation.return_dbus_error("org.example.Error.Cracked", args[0])
        else:
            given = invocation.get_message().get_unix_fd_list().get(args[0])
            invocation.return_value_with_unix_fd_list(GLib.Variant("(h)", (0,)), pipe_with(os.read(given, 99).upper()))

    def put(_connection, _sender, _path, _iface, name, value):
        state[name] = value
        changed = GLib.Variant("(sa{sv}as)", (IFACE, {name: value}, []))
        return connection.emit_signal(None, PATH, "org.freedesktop.DBus.Properties", "PropertiesChanged", changed)

    connection.register_object(PATH, INFO, call, lambda *args: state[args[4]], put)
    kept.append(connection)
    return True


def drive(connection, name):
    proxy = Gio.DBusProxy.new_sync(connection, 0, None, name, PATH, IFACE)
    heard = []
    proxy.connect("g-signal", lambda _proxy, _sender, _name, args: heard.append(args))
    sent = GLib.Variant("(v)", (EVERY_TYPE,))
    print("echo", proxy.call_sync("Echo", sent, 0, -1).equal(sent))
    try:
        proxy.Fail("(s)", "in two")
    except GLib.Error as error:
        print("error", error.message)
    reply, fds = proxy.call_with_unix_fd_list_sync("Relay", GLib.Variant("(h)", (0,)), 0, -1, pipe_with(b"from gio"))
    print("relay", os.read(fds.get(reply[0]), 99).decode())
    print("label", proxy.get_cached_property("Label"))
    proxy.call_sync("org.freedesktop.DBus.Properties.Set", GLib.Variant("(ssv)", (IFACE, "Label", GLib.Variant("s", "second"))), 0, -1)
    while not heard or proxy.get_cached_property("Label").unpack() != "second":
        GLib.MainContext.default().iteration(True)
    print("signal", heard[0].equal(sent))


kept = []
if sys.argv[1] == "recode":
    for line in sys.stdin:
        message = Gio.DBusMessage.new_from_blob(bytes.fromhex(line), 0)
        print(bytes(message.to_blob(0)).hex())
    sys.exit()

role, over, address = sys.argv[1:]
flags = Gio.DBusConnectionFlags
if (role, over) == ("service", "peer"):
    server = Gio.DBusServer.new_sync(address, 0, Gio.dbus_generate_guid())
    server.connect("new-connection", lambda _server, connection: serve(connection))
    server.start()
    print("ready", server.get_client_address(), flush=True)
else:
    connection = Gio.DBusConnection.new_for_address_sync(address, flags.AUTHENTICATION_CLIENT | (flags.MESSAGE_BUS_CONNECTION if over == "bus" else flags.NONE))
    connection.set_exit_on_close(role == "service")
    if role == "client":
        drive(connection, NAME if over == "bus" else None)
        sys.exit()
    serve(connection)
    Gio.bus_own_name_on_connection(connection, NAME, 0, lambda *_: print("ready", address, flush=True), None)
GLib.MainLoop().run()
