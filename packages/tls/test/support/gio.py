"""Real GIO at one end of TLS or DTLS. It answers one line in capitals."""
import ctypes
import socket
import sys

import gi

gi.require_version("Gio", "2.0")
from gi.repository import Gio

protocol, role, port = sys.argv[1:4]
plain = socket.socket(type=socket.SOCK_STREAM if protocol == "TLS" else socket.SOCK_DGRAM)
if role == "client":
    plain.connect(("127.0.0.1", int(port)))
else:
    plain.bind(("127.0.0.1", 0))
    if protocol == "TLS":
        plain.listen()
    print("port", plain.getsockname()[1], flush=True)
    if protocol == "TLS":
        plain = plain.accept()[0]
    else:
        plain.connect(plain.recvfrom(1, socket.MSG_PEEK)[1])

base = Gio.Socket.new_from_fd(plain.detach())
if protocol == "TLS":
    base, Client, Server = base.connection_factory_create_connection(), Gio.TlsClientConnection, Gio.TlsServerConnection
else:
    base.set_blocking(False)
    Client, Server = Gio.DtlsClientConnection, Gio.DtlsServerConnection

certificate = Gio.TlsCertificate.new_from_file("id.pem")
if role == "client":
    connection = Client.new(base, Gio.NetworkAddress.new("localhost", 0))
    connection.set_certificate(certificate)
else:
    connection = Server.new(base, certificate)
    connection.props.authentication_mode = Gio.TlsAuthenticationMode.REQUIRED
    connection.connect("accept-certificate", lambda _connection, _certificate, problems: problems == 0)
connection.set_database(Gio.TlsFileDatabase.new(sys.argv[4]))
connection.set_advertised_protocols(["x"])
connection.handshake(None)

if protocol == "TLS":
    line = connection.get_input_stream().read_bytes(100, None).get_data()
    connection.get_output_stream().write_all(line.upper(), None)
else:
    # Python cannot fill in the vectors of a datagram, so these two calls are made as from C.
    gio = ctypes.CDLL("libgio-2.0.so.0")
    buffer = ctypes.create_string_buffer(100)
    vector = (ctypes.c_size_t * 2)(ctypes.addressof(buffer), 100)
    message = (ctypes.c_size_t * 7)(0, ctypes.addressof(vector), 1)
    arguments = (ctypes.c_void_p(hash(connection)), message, 1, 0, ctypes.c_int64(-1), None, None)
    assert gio.g_datagram_based_receive_messages(*arguments) == 1
    buffer.value, vector[1] = buffer.value.upper(), len(buffer.value)
    message[3] = 0
    assert gio.g_datagram_based_send_messages(*arguments) == 1
connection.close(None)
