"""A stand-in for UDisks2, which touches no device. Its interfaces are read from the published reference manual, so
GDBus refuses any call, and this any property, that the real service does not have."""
import html, re, sys
from gi.repository import Gio, GLib

ROOT, PREFIX = "/org/freedesktop/UDisks2", "org.freedesktop.UDisks2."


def published(name):
    with open(f"/usr/share/gtk-doc/html/udisks2/gdbus-{PREFIX}{name}.html", encoding="utf-8") as page:
        text = html.unescape(re.sub("<[^>]*>", "", page.read()))
    synopsis = re.split(r"^Description$", text, flags=re.M)[0]
    xml = ""
    for method, arguments in re.findall(r"^(\w+) +\((.*?)\);", synopsis, re.M | re.S):
        found = re.findall(r"(IN|OUT) +(\S+) +(\w+)", arguments)
        args = "".join(f'<arg name="{arg}" type="{of}" direction="{way.lower()}"/>' for way, of, arg in found)
        xml += f'<method name="{method}">{args}</method>'
    for prop, of in re.findall(r"^(\w+) +readable +(\S+)", synopsis, re.M):
        xml += f'<property name="{prop}" type="{of}" access="read"/>'
    return Gio.DBusNodeInfo.new_for_xml(f'<node><interface name="{PREFIX}{name}">{xml}</interface></node>').interfaces[0]


infos = {PREFIX + name: published(name) for name in ["Drive", "Block", "Filesystem"]}
bus = Gio.bus_get_sync(Gio.BusType.SYSTEM)
objects = {}


def typed(interface, values):
    return {key: GLib.Variant(infos[interface].lookup_property(key).signature, value) for key, value in values.items()}


def emit(path, interface, member, signature, *body):
    bus.emit_signal(None, path, "org.freedesktop.DBus." + interface, member, GLib.Variant(signature, body))


def change(path, name, **values):
    changed = typed(PREFIX + name, values)
    objects[path][PREFIX + name].update(changed)
    emit(path, "Properties", "PropertiesChanged", "(sa{sv}as)", PREFIX + name, changed, [])


def remove(path):
    emit(ROOT, "ObjectManager", "InterfacesRemoved", "(oas)", path, list(objects.pop(path)))


def called(_bus, _sender, path, _interface, method, parameters, invocation):
    (options,) = parameters.unpack()
    name = path.split("/")[-1]
    print(method, name, *[key for key, value in options.items() if value], flush=True)
    if name == "guarded":
        if options["auth.no_user_interaction"]:
            invocation.return_dbus_error(PREFIX + "Error.NotAuthorizedCanObtain", "Not authorized")
    elif name == "busy" and not options.get("force"):
        invocation.return_dbus_error(PREFIX + "Error.DeviceBusy", "target is busy")
    elif method == "Eject":
        for each in [each for each, has in objects.items() if has.get(PREFIX + "Block", {}).get("Drive") == GLib.Variant("o", path)]:
            remove(each)
        change(path, "Drive", MediaAvailable=False)
        invocation.return_value(None)
    else:
        point = f"/media/user/{name} é"
        invocation.return_value(GLib.Variant("(s)", (point,)) if method == "Mount" else None)
        others = objects[path][PREFIX + "Filesystem"]["MountPoints"].unpack()[1:]
        # Nothing published says that the signal comes before the reply, or which of several mounts goes.
        GLib.timeout_add(10, lambda: change(path, "Filesystem", MountPoints=[point.encode() + b"\0"] if method == "Mount" else others))


def add(path, **interfaces):
    objects[path] = {PREFIX + name: typed(PREFIX + name, values) for name, values in interfaces.items()}
    for interface in objects[path]:
        bus.register_object(path, infos[interface], called)
    emit(ROOT, "ObjectManager", "InterfacesAdded", "(oa{sa{sv}})", path, objects[path])


def drive(name, **values):
    add(f"{ROOT}/drives/{name}", Drive={"Model": name, "MediaAvailable": True, **values})


def volume(name, on=None, at=None, **values):
    block = {"Device": f"/dev/{name}\0".encode(), "Drive": f"{ROOT}/drives/{on}" if on else "/", **values}
    add(f"{ROOT}/block_devices/{name}", Block=block, Filesystem={"MountPoints": [at.encode() + b"\0"] if at else []})


manager = Gio.DBusNodeInfo.new_for_xml("""<node><interface name="org.freedesktop.DBus.ObjectManager">
  <method name="GetManagedObjects"><arg type="a{oa{sa{sv}}}" direction="out"/></method></interface></node>""")
bus.register_object(ROOT, manager.interfaces[0], lambda *call: call[-1].return_value(GLib.Variant("(a{oa{sa{sv}}})", (objects,))))

drive("Stick", Vendor="Acme", Removable=True, Ejectable=True, MediaCompatibility=["thumb"])
volume("stick1", on="Stick", IdLabel="PHOTOS", IdType="vfat", IdUUID="12AB-34CD", HintAuto=True)


def obey(channel, _condition):
    """Each line of standard input is a statement that plugs something in or out."""
    line = channel.readline()
    exec(line)
    return line != ""


GLib.io_add_watch(GLib.IOChannel.unix_new(sys.stdin.fileno()), GLib.PRIORITY_DEFAULT, GLib.IO_IN, obey)
Gio.bus_own_name_on_connection(bus, "org.freedesktop.UDisks2", Gio.BusNameOwnerFlags.NONE, None, None)
GLib.MainLoop().run()
