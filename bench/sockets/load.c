// A load for echo servers on loopback, in C so that it is never what limits them.
//   load WORK PORT CONNECTIONS   for each line of input, works for half a second and prints its units and seconds
//   load echo                    is an echo server itself, and prints its port
// WORK is trips, churn or bulk. Built with -DTLS it speaks TLS, and resumed is churn with a ticket. It checks the echo.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>
#ifdef TLS
#include <openssl/ssl.h>
#endif

#define REQUIRE(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, strerror(errno)), exit(1)))
enum { MESSAGE = 64, BLOCK = 256 * 1024, EVENTS = 512 };
static const double ROUND_SECONDS = 0.5;

typedef struct {
  int fd;
  void *ssl;
} Peer;

static struct sockaddr_in server = {.sin_family = AF_INET};
static unsigned char pattern[BLOCK], received[BLOCK];
static int resumes;

static double seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec * 1e-9;
}

static int tcp_socket(void) {
  int fd = socket(AF_INET, SOCK_STREAM, 0);
  REQUIRE(fd >= 0 && setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0);
  return fd;
}

#ifdef TLS
static SSL_CTX *context;
static SSL_SESSION *ticket;

static void secure(Peer *peer) {
  if (context == NULL) {
    context = SSL_CTX_new(TLS_client_method());
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE);
    SSL_CTX_set_read_ahead(context, 1);
  }
  SSL *ssl = peer->ssl = SSL_new(context);
  SSL_set_fd(ssl, peer->fd);
  SSL_set_tlsext_host_name(ssl, "localhost");
  if (ticket != NULL) SSL_set_session(ssl, ticket);
  REQUIRE(SSL_connect(ssl) == 1 && SSL_session_reused(ssl) == (ticket != NULL));
}
static int put(Peer *peer, int size) { return SSL_write(peer->ssl, pattern, size); }
static int get(Peer *peer, int size) { return SSL_read(peer->ssl, received, size); }
static void end_output(Peer *peer) {
  if (resumes) {
    SSL_SESSION_free(ticket);
    ticket = SSL_get1_session(peer->ssl);
  }
  SSL_shutdown(peer->ssl);
}
static void forget(Peer *peer) { SSL_free(peer->ssl); }
#else
static void secure(Peer *peer) {}
static int put(Peer *peer, int size) { return write(peer->fd, pattern, size); }
static int get(Peer *peer, int size) { return read(peer->fd, received, size); }
static void end_output(Peer *peer) { shutdown(peer->fd, SHUT_WR); }
static void forget(Peer *peer) {}
#endif

static void open_peer(Peer *peer) {
  peer->fd = tcp_socket();
  REQUIRE(connect(peer->fd, (struct sockaddr *)&server, sizeof server) == 0);
  secure(peer);
}

static void close_peer(Peer *peer) {
  REQUIRE(get(peer, 1) == 0);
  forget(peer);
  close(peer->fd);
}

static void say(Peer *peer) { REQUIRE(put(peer, MESSAGE) == MESSAGE); }

static void expect_echo(Peer *peer) {
  for (int left = MESSAGE, count; left > 0; left -= count) {
    REQUIRE((count = get(peer, left)) > 0 && memcmp(received, pattern, count) == 0);
  }
}

/** Every connection has one message on its way at all times. They stay open from round to round. */
static double trips(Peer *peers, int count, double until) {
  static int set;
  struct epoll_event events[EVENTS];
  double done = count;
  for (int index = 0; index < count; index++) say(&peers[index]);
  if (set == 0) {
    set = epoll_create1(0);
    for (int index = 0; index < count; index++) {
      epoll_ctl(set, EPOLL_CTL_ADD, peers[index].fd, &(struct epoll_event){EPOLLIN, {.ptr = &peers[index]}});
    }
  }
  while (seconds() < until) {
    int ready = epoll_wait(set, events, EVENTS, -1);
    for (int index = 0; index < ready; index++, done++) {
      expect_echo(events[index].data.ptr);
      say(events[index].data.ptr);
    }
  }
  for (int index = 0; index < count; index++) expect_echo(&peers[index]);
  return done;
}

static double churn(Peer *peers, int count, double until) {
  double done = 0;
  for (; seconds() < until; done += count) {
    for (int index = 0; index < count; index++) open_peer(&peers[index]), say(&peers[index]);
    for (int index = 0; index < count; index++) expect_echo(&peers[index]), end_output(&peers[index]);
    for (int index = 0; index < count; index++) close_peer(&peers[index]);
  }
  return done;
}

/** Sends and receives at once, and counts the megabytes that come back. */
static double bulk(Peer *peer, int unused, double until) {
  long sent = 0, echoed = 0;
  int count, is_stuck = 0;
  fcntl(peer->fd, F_SETFL, O_NONBLOCK);
  // TLS must be given again a write that it could not finish.
  for (int is_sending; (is_sending = is_stuck || seconds() < until) || echoed < sent;) {
    poll(&(struct pollfd){peer->fd, POLLIN | (is_sending ? POLLOUT : 0)}, 1, -1);
    for (long end = sent + BLOCK; is_sending && sent < end && !(is_stuck = (count = put(peer, BLOCK)) <= 0);) sent += count;
    for (; (count = get(peer, BLOCK)) > 0; echoed += count) REQUIRE(received[0] == pattern[0] && received[count - 1] == pattern[0]);
    REQUIRE(count < 0 && errno == EAGAIN);
  }
  return echoed / 1e6;
}

static void echo(void) {
  int listener = tcp_socket();
  socklen_t size = sizeof server;
  REQUIRE(bind(listener, (struct sockaddr *)&server, size) == 0 && listen(listener, 16) == 0);
  getsockname(listener, (struct sockaddr *)&server, &size);
  printf("port %d\n", ntohs(server.sin_port));
  signal(SIGCHLD, SIG_IGN);
  for (int fd; (fd = accept(listener, NULL, NULL)) >= 0; close(fd)) {
    if (fork() != 0) continue;
    for (long count; (count = read(fd, received, BLOCK)) > 0 && write(fd, received, count) == count;) continue;
    _exit(0);
  }
}

int main(int argc, char **argv) {
  setlinebuf(stdout);
  server.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  if (argc < 4) return echo(), 0;
  server.sin_port = htons(atoi(argv[2]));
  memset(pattern, 'e', BLOCK);
  resumes = strcmp(argv[1], "resumed") == 0;
  double (*work)(Peer *, int, double) = strcmp(argv[1], "trips") == 0 ? trips : strcmp(argv[1], "bulk") == 0 ? bulk : churn;
  int count = atoi(argv[3]);
  Peer *peers = calloc(count, sizeof *peers);
  for (int index = 0; index < count && work != churn; index++) {
    open_peer(&peers[index]);
    say(&peers[index]);
    expect_echo(&peers[index]);
  }
  puts("ready");
  for (int round = 1; getchar() != EOF; round++) {
    double began = seconds(), units = work(peers, count, began + ROUND_SECONDS);
    printf("round %d: %f %f\n", round, units, seconds() - began);
  }
}
