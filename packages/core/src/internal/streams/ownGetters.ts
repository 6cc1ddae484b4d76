/**
 * Callers take a stream's operations off it, by destructuring or with `{ ...input }`. A closure for each would be most
 * of an idle connection's memory, so they are getters of the class, which this lists as each instance's own.
 */
export const ownGetters = <A extends object>(prototype: A, names: ReadonlyArray<keyof A>): ((instance: A) => void) => {
  const descriptors = names.map((name) => ({
    get: Reflect.getOwnPropertyDescriptor(prototype, name)!.get!,
    enumerable: true,
    configurable: true
  }))
  return (instance) => {
    for (let index = 0; index < names.length; index++)
      Object.defineProperty(instance, names[index]!, descriptors[index]!)
  }
}
