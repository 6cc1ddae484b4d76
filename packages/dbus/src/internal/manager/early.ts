/**
 * What a service says while its listing is on its way. The listing may be older or newer than that. But what is newer
 * still will be announced too, so a view that starts from the last word of each signal only ever goes forwards.
 */
import * as Variant from "../../Variant.ts"
import { growth, type Properties } from "./tables.ts"

export type Listing = ReadonlyMap<string, ReadonlyMap<string, Properties>>

/** Stands for the value of a property that was invalidated. */
const STALE = Variant.make("b", false)

interface News {
  readonly path: string
  readonly name: string
  /** Only changes need the listing to say whether the object is there. */
  readonly kind: "added" | "changed" | "removed"
  readonly values: Properties
}

export interface Entry {
  readonly path: string
  readonly name: string
  readonly values: Properties
  readonly invalidated: ReadonlyArray<string>
}

export class Early {
  bytes = 0
  private readonly news = new Map<string, News>()

  /** Without values, it was removed. */
  put(name: string, path: string, values: Properties | undefined): void {
    this.note({ path, name, kind: values === undefined ? "removed" : "added", values: values ?? new Map() })
  }

  change(name: string, path: string, changed: Properties, invalidated: ReadonlyArray<string>): void {
    const { kind = "changed", values = [] } = this.news.get(name + path) ?? {}
    const stale = invalidated.map((property) => [property, STALE] as const)
    if (kind !== "removed") this.note({ path, name, kind, values: new Map([...values, ...changed, ...stale]) })
  }

  private note(news: News): void {
    const key = news.name + news.path
    this.bytes += growth(key, this.news.get(key)?.values, news.values)
    this.news.set(key, news)
  }

  *merge(listing: Listing): Generator<Entry> {
    for (const [path, interfaces] of listing) {
      for (const [name, values] of interfaces) {
        const news = this.news.get(name + path)
        if (news === undefined) yield { path, name, values, invalidated: [] }
        else if (news.kind === "changed") yield entryOf(news, values)
      }
    }
    for (const news of this.news.values()) if (news.kind === "added") yield entryOf(news, new Map())
  }
}

/** A listed value that may be stale is left out, since the one that is fetched could be older. */
const entryOf = ({ path, name, values }: News, listed: Properties): Entry => {
  const all = Array.from(new Map([...listed, ...values]))
  const invalidated = all.flatMap(([property, value]) => (value === STALE ? [property] : []))
  return { path, name, values: new Map(all.filter(([, value]) => value !== STALE)), invalidated }
}
