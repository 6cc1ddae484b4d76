/** Puts each question to the name servers in turn, with those that have been silent last. */
import { failure, type ResolverError } from "../error.ts"
import type { Lookup } from "../share.ts"
import type { Answer, Question, Reply } from "./messages.ts"
import { Pacer } from "./pacer.ts"
import type { Server } from "./server.ts"

/** How long a server has before the next is asked too. Each round doubles it. */
const [FIRST_WAIT_MILLIS, LONGEST_WAIT_MILLIS] = [1000, 4000]
/** How often a silent server is tried again, by a query that nobody waits for. */
const PROBE_MILLIS = 5000

const troubles = {
  refused: ["TemporaryFailure", "the name server refused to answer"],
  failed: ["TemporaryFailure", "the name server failed"],
  "not understood": ["Failed", "the name server did not understand the query"],
  truncated: ["Failed", "the name server's answer was cut short"],
  malformed: ["Failed", "the name server's answer is malformed"]
} as const

const errorOf = (name: string, reply: Exclude<Reply, Answer> | Error): ResolverError => {
  if (reply === "no such name") return failure("NotFound", name, "no such host")
  if (typeof reply === "string") return failure(troubles[reply][0], name, troubles[reply][1])
  return failure("TemporaryFailure", name, `no name server could be reached: ${reply.message}`, reply)
}

export class Client {
  private readonly servers: () => ReadonlyArray<Server>
  private readonly firstTries = new Pacer(10)
  /** More patient, since a try may have been lost to a server that is overloaded. */
  private readonly retries = new Pacer(100)
  private readonly probes = new Set<() => void>()

  constructor(servers: () => ReadonlyArray<Server>) {
    this.servers = servers
  }

  private probe(server: Server, question: Question): void {
    server.silentSince = performance.now()
    const end = (): void => {
      this.probes.delete(end)
      clearTimeout(timer)
      cancel()
    }
    const { cancel } = server.ask(question, end)
    const timer = setTimeout(end, FIRST_WAIT_MILLIS)
    this.probes.add(end)
  }

  endProbes(): void {
    for (const end of this.probes) end()
  }

  private inOrder(question: Question): Array<Server> {
    const all = this.servers()
    const answering = all.filter(({ silentSince }) => silentSince === undefined)
    if (answering.length === all.length || answering.length === 0) return [...all]
    const silent = all.filter(({ silentSince }) => silentSince !== undefined)
    for (const server of silent)
      if (performance.now() - server.silentSince! >= PROBE_MILLIS) this.probe(server, question)
    return [...answering, ...silent]
  }

  /** It goes on until it is answered, refused by every server, or cancelled. A late reply counts. */
  ask(question: Question, query: string): Lookup<Answer> {
    let cancel!: () => void
    const answer = new Promise<Answer>((resolve, reject) => {
      let left: Array<Server>
      let [turn, wait] = [0, FIRST_WAIT_MILLIS]
      let timer: NodeJS.Timeout | undefined
      let worst: Exclude<Reply, Answer> | Error | undefined
      const asked: Array<{ readonly cancel: () => void }> = []
      const next = (): void => {
        clearTimeout(timer)
        if (turn >= left.length) [turn, wait] = [0, Math.min(2 * wait, LONGEST_WAIT_MILLIS)]
        const server = left[turn++]!
        const attempt = server.ask(question, (reply) => onReply(server, reply))
        // Replies to the last few rounds are still listened for.
        if (asked.push(attempt) > 4 * left.length) asked.shift()!.cancel()
        timer = setTimeout(() => {
          attempt.giveUpHope()
          this.retries.enter(next)
        }, wait)
      }
      const onReply = (server: Server, reply: Reply | Error): void => {
        if (typeof reply === "object" && "records" in reply) return (cancel(), resolve(reply))
        const place = left.indexOf(server)
        if (place < 0 && reply !== "no such name") return
        left.splice(place, 1)
        // What a server said tells more than that another could not be reached.
        if (worst === undefined || typeof reply === "string") worst = reply
        if (reply === "no such name" || left.length === 0) return (cancel(), reject(errorOf(query, worst)))
        if (place < turn && place === --turn) next()
      }
      const start = (): void => {
        left = this.inOrder(question)
        next()
      }
      cancel = () => {
        clearTimeout(timer)
        // The next query comes first, so that it finds the socket open.
        this.firstTries.leave(start)
        this.retries.leave(next)
        for (const attempt of asked) attempt.cancel()
      }
      this.firstTries.enter(start)
    })
    return { answer, cancel }
  }
}
