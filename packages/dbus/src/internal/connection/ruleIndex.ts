/** Finds the rules that a message matches without trying every rule. */
import type { DBusMatchRule } from "../../DBusMatchRule.ts"
import type { Message } from "../../DBusMessage.ts"
import { matchesContent } from "./matchRule.ts"

interface Branch<A> {
  /** The key `undefined` holds the rules that leave this level open. */
  readonly next: Map<unknown, Branch<A>>
  readonly entries: Set<A>
}

const makeBranch = <A>(): Branch<A> => ({ next: new Map(), entries: new Set() })

const keysOf = (rule: DBusMatchRule): ReadonlyArray<string | undefined> => [rule.path, rule.member, rule.args?.[0]]

export class RuleIndex<A extends { readonly rule: DBusMatchRule }> {
  private readonly root = makeBranch<A>()

  add(entry: A): void {
    let branch = this.root
    for (const key of keysOf(entry.rule)) {
      if (!branch.next.has(key)) branch.next.set(key, makeBranch())
      branch = branch.next.get(key)!
    }
    branch.entries.add(entry)
  }

  delete(entry: A): void {
    const prune = (branch: Branch<A>, keys: ReadonlyArray<unknown>): void => {
      const child = branch.next.get(keys[0])
      if (child === undefined) return
      if (keys.length === 1) child.entries.delete(entry)
      else prune(child, keys.slice(1))
      if (child.next.size === 0 && child.entries.size === 0) branch.next.delete(keys[0])
    }
    prune(this.root, keysOf(entry.rule))
  }

  /** The caller still has to check the sender and the destination. `known` is as for `matchesContent`. */
  find(message: Message, known = Infinity): Array<A> {
    const found: Array<A> = []
    this.collect(this.root, 0, message, known, found)
    return found
  }

  private collect(
    branch: Branch<A> | undefined,
    level: number,
    message: Message,
    known: number,
    found: Array<A>
  ): void {
    if (branch === undefined) return
    if (level === 3) {
      for (const entry of branch.entries) if (matchesContent(entry.rule, message, known)) found.push(entry)
      return
    }
    const key = level === 0 ? message.path : level === 1 ? message.member : message.body[0]
    if (typeof key === "string") this.collect(branch.next.get(key), level + 1, message, known, found)
    this.collect(branch.next.get(undefined), level + 1, message, known, found)
  }
}
