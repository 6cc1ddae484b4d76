/** A name server: the sockets that are open to it, and whether it answers. */
import { randomInt } from "node:crypto"
import { Channel, type Endpoint } from "./channel.ts"
import { encodeQuery, type Question, readReply, type Reply } from "./messages.ts"

/** A port is left after so many queries, so that a forger has to guess it anew (RFC 5452, section 9.2). */
const QUERIES_PER_PORT = 64
const MOST_PORTS = 32
/** Half the ids, so that a free one is soon found. */
const MOST_WAITING = 32_768

export class Server {
  /** When it was last asked in vain. Unset while it answers. */
  silentSince: number | undefined
  private replies = 0
  private readonly endpoint: Endpoint
  private readonly isTcpOnly: boolean
  private readonly udp: Array<Channel> = []
  private tcp: Channel | undefined

  constructor(endpoint: Endpoint, isTcpOnly: boolean) {
    this.endpoint = endpoint
    this.isTcpOnly = isTcpOnly
  }

  private channel(isTcp: boolean): Channel {
    if (isTcp) return (this.tcp ??= new Channel(this.endpoint, true, () => (this.tcp = undefined)))
    const { udp } = this
    if (udp.length > 0 && udp.at(-1)!.uses < QUERIES_PER_PORT) return udp.at(-1)!
    if (udp.length === MOST_PORTS) return udp[randomInt(MOST_PORTS)]!
    const channel = new Channel(this.endpoint, false, () => udp.splice(udp.indexOf(channel), 1))
    udp.push(channel)
    return channel
  }

  /**
   * Asks once, and again without EDNS or over TCP if the reply calls for that. `done` is never called from inside this
   * call. `giveUpHope` says that the reply is overdue, and goes on listening.
   */
  ask(
    question: Question,
    done: (reply: Reply | Error) => void
  ): { readonly cancel: () => void; readonly giveUpHope: () => void } {
    const repliesBefore = this.replies
    let cancel: ((isAnswered: boolean) => void) | undefined
    const leave = (isAnswered = false): void => {
      cancel?.(isAnswered)
      cancel = undefined
    }
    const send = (isTcp: boolean, offersEdns: boolean): void => {
      const channel = this.channel(isTcp)
      if (channel.waiters.size >= MOST_WAITING) return
      const query = channel.send((id) => encodeQuery(id, question, offersEdns), {
        onMessage: (message) => {
          const reply = readReply(question, query, message)
          if (reply === undefined) return
          this.replies++
          this.silentSince = undefined
          leave(true)
          if (reply === "truncated" && !isTcp) send(true, offersEdns)
          else if (reply === "not understood" && offersEdns) send(isTcp, false)
          else done(reply)
        },
        onBroken: (cause, isWorthRetrying) => {
          leave()
          if (isWorthRetrying) return send(isTcp, offersEdns)
          if (isTcp === this.isTcpOnly) this.silentSince = performance.now()
          done(cause)
        }
      })
      cancel = (isAnswered) => channel.leave(query, isAnswered)
    }
    send(this.isTcpOnly, true)
    return {
      cancel: leave,
      // One that has answered others meanwhile is only slow with this name.
      giveUpHope: () => {
        if (this.replies === repliesBefore) this.silentSince = performance.now()
      }
    }
  }
}
