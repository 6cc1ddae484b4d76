import java.net.InetAddress;
import java.net.Socket;
import javax.net.ssl.SSLServerSocketFactory;
import javax.net.ssl.SSLSocketFactory;

/** Greets each connection and closes it: as a client of the given ports, and then as a server. */
public class Peer {
  static void greet(Socket socket) throws Exception {
    try (socket) {
      socket.getOutputStream().write("from Java\n".getBytes());
    }
  }

  public static void main(String[] ports) throws Exception {
    var loopback = InetAddress.getByName("127.0.0.1");
    for (var port : ports) greet(SSLSocketFactory.getDefault().createSocket(loopback, Integer.parseInt(port)));
    var server = SSLServerSocketFactory.getDefault().createServerSocket(0, 5, loopback);
    System.out.println("port " + server.getLocalPort());
    while (true) greet(server.accept());
  }
}
