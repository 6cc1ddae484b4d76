/** The options of `DatagramSocket`. */

export interface SocketOptions {
  /** Allows sending to a broadcast address. */
  readonly broadcast?: boolean | undefined
  /** Lets several sockets bind one port, as the members of a multicast group do. */
  readonly reuseAddress?: boolean | undefined
  /** Lets several sockets bind one port, among which the kernel shares out the senders. */
  readonly reusePort?: boolean | undefined
  /** The only interface to use, such as `"eth0"`. It needs koffi. */
  readonly device?: string | undefined
  /** Keeps IPv4 off `[::]`. */
  readonly ipv6Only?: boolean | undefined
  /**
   * How many routers a datagram may pass, from 1 to 255. Without koffi, that of an IPv6 socket does not apply to its
   * IPv4 peers.
   */
  readonly ttl?: number | undefined
  /** For what is sent to groups. By default it passes no router, and this machine hears it too. */
  readonly multicast?:
    | {
        readonly interface?: string | undefined
        readonly ttl?: number | undefined
        readonly loopback?: boolean | undefined
      }
    | undefined
  /** The kernel's buffers in bytes, which it caps without saying so. */
  readonly receiveBufferSize?: number | undefined
  readonly sendBufferSize?: number | undefined
  /** The permissions of a Unix socket's file, set just after it is bound. */
  readonly mode?: number | undefined
}
