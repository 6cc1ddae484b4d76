"""The soak's TLS server: `target.py PEM PORT`. It reads a length and that many bytes, sends them back, and closes."""
import os, socket, ssl, sys, threading

context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.options &= ~ssl.OP_IGNORE_UNEXPECTED_EOF
context.load_cert_chain(sys.argv[1])


def serve(raw):
    try:
        with context.wrap_socket(raw, server_side=True, suppress_ragged_eofs=False) as tls, tls.makefile("rb") as stream:
            head = stream.read(4)
            body = stream.read(int.from_bytes(head, "big"))
            # A short read means close_notify, and no client ends cleanly before it has sent everything.
            if len(head) < 4 or len(body) < int.from_bytes(head, "big"):
                os.write(1, b"a cut transfer looked whole\n")
                return
            tls.sendall(body)
            tls.unwrap()
    except OSError:
        pass


threading.stack_size(256 * 1024)
server = socket.create_server(("127.0.0.1", int(sys.argv[2])), backlog=4096)
print("ready", flush=True)
while True:
    threading.Thread(target=serve, args=(server.accept()[0],), daemon=True).start()
