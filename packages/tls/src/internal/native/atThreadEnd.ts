/** Has Node free OpenSSL's objects when a worker ends, since one that is terminated runs no more of our code. */
import type { Native } from "@effect-gio/core/Native"
import { isMainThread } from "node:worker_threads"

type Pointer = unknown

/** `node::AddEnvironmentCleanupHook` and its opposite, as C++ names them. Each takes a V8 isolate, a function and its argument. */
const hookNamed = (name: string): string => `_ZN4node${name.length}${name}EPN2v87IsolateEPFvPvES3_`

/**
 * Wraps a pair such as `SSL_new` and `SSL_free`. Each object must be freed at most once through the result, whatever other
 * references OpenSSL holds.
 */
export const freedAtThreadEnd = <P extends Pointer, A>(
  { process: library }: Native,
  freeName: string,
  [make, free]: readonly [(argument: A) => P, (pointer: P) => void]
): readonly [(argument: A) => P, (pointer: P) => void] => {
  if (isMainThread) return [make, free]
  try {
    const [add, remove] = ["Add", "Remove"].map((verb) =>
      library.func(hookNamed(`${verb}EnvironmentCleanupHook`), "void", ["void *", "void *", "void *"])
    )
    const isolate: Pointer = library.func("void *_ZN2v87Isolate10GetCurrentEv()")()
    const hook: Pointer = library.func("void *dlsym(void *handle, const char *name)")(null, freeName)
    if (!isolate || !hook) return [make, free]
    return [
      (argument) => {
        const pointer = make(argument)
        if (pointer) add!(isolate, hook, pointer)
        return pointer
      },
      (pointer) => {
        remove!(isolate, hook, pointer)
        free(pointer)
      }
    ]
  } catch {
    // A Node that exports no such functions.
    return [make, free]
  }
}
