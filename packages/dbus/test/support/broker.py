"""Controls a dbus-broker that lets everyone do everything. Its own launcher would want systemd and the journal."""
import signal, socket, subprocess, sys
from gi.repository import Gio, GLib

program, path = sys.argv[1:]
ours, theirs = socket.socketpair()
listener = socket.socket(socket.AF_UNIX)
listener.bind(path)
listener.listen(128)
listener.setblocking(False)
quotas = [f"--max-{what}={2**30}" for what in ("bytes", "fds", "matches", "objects")]
# It ends when its controller does.
subprocess.Popen([program, f"--controller={theirs.fileno()}", "--machine-id=" + "1" * 32, *quotas], pass_fds=[theirs.fileno()])
theirs.close()

stream = Gio.Socket.new_from_fd(ours.detach()).connection_factory_create_connection()
control = Gio.DBusConnection.new_sync(stream, None, Gio.DBusConnectionFlags.AUTHENTICATION_CLIENT)
any_name = (True, 1, True, "")
any_message = (True, 1, "", "", "", "", 0, 0, 0, 2**64 - 1)
rules = "(bta(btbs)a(btssssuutt)a(btssssuutt))"
any_user = (2**32 - 1, (True, 1, [any_name], [any_message], [any_message]))
policy = GLib.Variant(f"(a(u{rules})a(buu{rules})a(ss)bs)", ([any_user], [], [], False, "session"))
control.call_with_unix_fd_list_sync(
    None, "/org/bus1/DBus/Broker", "org.bus1.DBus.Broker", "AddListener",
    GLib.Variant("(ohv)", ("/org/bus1/DBus/Listener/0", 0, policy)),
    None, 0, -1, Gio.UnixFDList.new_from_array([listener.detach()]),
)
print("ready", flush=True)
signal.pause()
