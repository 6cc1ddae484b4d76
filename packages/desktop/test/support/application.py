"""A GApplication that prints what it is asked for. MODE is "open" or "line"."""
import os, sys
from gi.repository import Gio, GLib

Flags = Gio.ApplicationFlags
flags = Flags.HANDLES_COMMAND_LINE if os.environ["MODE"] == "line" else Flags.HANDLES_OPEN
app = Gio.Application(application_id="org.example.My-App", flags=flags)
app.add_main_option("loud", 0, 0, GLib.OptionArg.NONE, "", None)


def say(*words):
    print(*words, flush=True)


def on_line(_, line):
    import ctypes

    # Introspection leaves out functions with variable arguments.
    gio = ctypes.CDLL("libgio-2.0.so.0")
    handle = ctypes.c_void_p(hash(line))
    files = [line.create_file_for_arg(arg).get_uri() for arg in line.get_arguments()[1:]]
    for index in range(3000):
        gio.g_application_command_line_print(handle, b"%d ", index)
    gio.g_application_command_line_print(handle, b"%s\n", " ".join(files).encode())
    gio.g_application_command_line_printerr(handle, b"from GIO\n")
    return 7


def on_startup(_):
    greet = Gio.SimpleAction.new("greet", GLib.VariantType("(su)"))
    greet.connect("activate", lambda _, value: say("greet", value.unpack()))
    lock = Gio.SimpleAction.new("lock", None)
    lock.connect("activate", lambda *_: greet.set_enabled(False))
    dark = Gio.SimpleAction.new_stateful("dark", None, GLib.Variant("b", False))
    for action in greet, lock, dark:
        app.add_action(action)
    app.hold()
    say("first")


app.connect("startup", on_startup)
app.connect("activate", lambda _: say("activate"))
app.connect("open", lambda _, files, *rest: say("open", *[each.get_uri() for each in files]))
app.connect("command-line", on_line)
sys.exit(app.run(sys.argv))
