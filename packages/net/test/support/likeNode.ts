/** Conversations that are held once on one of Node's sockets and once on one of ours, and must look the same. */
import { createHash } from "node:crypto"
import { once } from "node:events"
import type { Socket } from "node:net"
import { pipeline } from "node:stream/promises"
import { setTimeout as sleep } from "node:timers/promises"

export interface Conversation {
  readonly options?: { readonly allowHalfOpen?: boolean; readonly timeout?: number }
  /** The peer, which is always Node's, and keeps its own side open. */
  readonly peer: (socket: Socket) => unknown
  readonly use?: (socket: Socket, note: (...facts: ReadonlyArray<unknown>) => void) => unknown
}

const LARGE = Buffer.alloc(6_000_000, "0123456")
const digest = (bytes: Buffer) => createHash("md5").update(bytes).digest("hex")
const echo = (socket: Socket) => socket.pipe(socket)
const codeOf = (error: unknown) => (error as NodeJS.ErrnoException | undefined)?.code ?? "no error"

/** `toArray` would destroy the socket at the peer's end, in a race with its own. */
const textOf = async (socket: Socket) => {
  let text = ""
  await once(
    socket.setEncoding("utf8").on("data", (part) => (text += String(part))),
    "end"
  )
  return text
}

export const conversations: Readonly<Record<string, Conversation>> = {
  "the peer speaks and hangs up": { peer: (socket) => socket.end("bye"), use: (socket) => socket.resume() },
  "the peer hangs up on a socket that nobody reads": { peer: (socket) => socket.end() },
  "writes and the end are given before it connects": {
    peer: echo,
    use: async (socket, note) => {
      socket.write("a", (error) => note("written", codeOf(error)))
      socket.write("YmM=", "base64")
      socket.end(new Uint8Array([100]))
      note((await socket.toArray()).join(""), socket.bytesRead, socket.bytesWritten)
    }
  },
  "corked pieces in many encodings": {
    peer: echo,
    use: async (socket, note) => {
      await once(socket, "ready")
      socket.cork()
      for (const encoding of ["utf8", "latin1", "utf16le", "hex", "base64"] as const) socket.write("6162éé", encoding)
      socket.write(LARGE.subarray(0, 20_000))
      socket.end("")
      note(digest(Buffer.concat(await socket.toArray())))
    }
  },
  "a half-open socket writes after the peer's end": {
    options: { allowHalfOpen: true },
    peer: (socket) => socket.end("question").resume(),
    use: async (socket, note) => {
      await once(socket.resume(), "end")
      note(socket.readyState)
      socket.end("answer")
    }
  },
  "a write after the peer's end": {
    peer: (socket) => socket.end().resume(),
    use: async (socket, note) => {
      await once(socket.resume(), "finish")
      socket.write("late", (error) => note(codeOf(error)))
    }
  },
  "a large transfer to a slow reader and back": {
    peer: (socket) => setTimeout(() => echo(socket), 100),
    use: async (socket, note) => {
      const sending = pipeline([LARGE, LARGE], socket)
      const received = Buffer.concat(await socket.toArray())
      await Promise.allSettled([sending])
      note(digest(received))
    }
  },
  "pausing, putting back and decoding": {
    peer: (socket) => socket.end("héllo"),
    use: async (socket, note) => {
      await once(socket, "readable")
      socket.unshift(socket.read(2))
      await sleep(30)
      note(await textOf(socket))
    }
  },
  "a timeout leaves it open": {
    options: { timeout: 150 },
    peer: echo,
    use: async (socket, note) => {
      await once(socket, "ready")
      await once(socket.resume(), "timeout")
      note(socket.timeout, socket.readyState)
      socket.setTimeout(0).end("still here")
    }
  },
  "its owner destroys it with an error": {
    peer: echo,
    use: async (socket, note) => {
      await once(socket, "ready")
      await sleep(50)
      socket.destroy(Object.assign(new Error(), { code: "MINE" }))
      socket.write("late", (error) => note(codeOf(error)))
    }
  },
  "it is destroyed as it connects": {
    peer: echo,
    use: (socket, note) => {
      note(socket.connecting, socket.pending, socket.readyState, socket.remoteAddress)
      socket.destroy()
    }
  },
  "its addresses, and the setters that chain": {
    peer: (socket) => socket.end(JSON.stringify([socket.remotePort, socket.localPort])),
    use: async (socket, note) => {
      await once(socket, "connect")
      const { localAddress, localFamily, localPort, remoteAddress, remoteFamily, remotePort } = socket
      note(localAddress, localFamily, remoteAddress, remoteFamily, { ...socket.address(), port: 0 })
      note(socket.setNoDelay().setKeepAlive(true, 5000).unref().ref() === socket, socket.connecting, socket.pending)
      note(JSON.stringify([localPort, remotePort]) === (await textOf(socket)))
    }
  }
}

const EVENTS = ["connect", "ready", "secureConnect", "end", "finish", "timeout", "error", "close"]

/** What a socket's owner sees of it. `finish` races with the peer, so only whether it came is told. */
export const observe = async (socket: Socket, use: Conversation["use"]) => {
  const [events, notes]: [Array<string>, Array<unknown>] = [[], []]
  for (const name of EVENTS) {
    socket.on(name, (detail) =>
      events.push(`${name} ${detail instanceof Error ? codeOf(detail) : (detail ?? "")}`.trim())
    )
  }
  await Promise.all([new Promise((done) => socket.on("close", done)), use?.(socket, (...facts) => notes.push(facts))])
  await sleep(5)
  const { destroyed, readyState } = socket
  return {
    events: events.filter((name) => name !== "finish"),
    finished: events.includes("finish"),
    notes,
    destroyed,
    readyState
  }
}
