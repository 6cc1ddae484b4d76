/** Takes the type of a definition apart, for the types of proxies and objects. */
export type Field<A, Key extends string> = Key extends keyof A ? NonNullable<A[Key]> : {}

export type Methods<D> = Field<D, "methods">
export type Properties<D> = Field<D, "properties">
export type Signals<D> = Field<D, "signals">

export type In<M> = Field<M, "in">
export type Out<M> = Field<M, "out">

/** Nothing for no arguments, the value for one, and the record for several. */
export type Returned<Record, Name extends keyof Record = keyof Record> = string extends Name
  ? unknown
  : [Name] extends [never]
    ? void
    : Name extends unknown
      ? [keyof Record] extends [Name]
        ? Record[Name]
        : Record
      : never

export type TypeOf<P> = P extends { readonly type: infer S extends string } ? S : never

/** `undefined` for a property that may be missing. */
export type Absent<P> = P extends { readonly optional: true } ? undefined : never

/** The names of the properties that can be read, or written. */
export type Accessible<D, Access extends "read" | "write"> = {
  [Name in keyof Properties<D>]: Field<Properties<D>[Name], "access"> extends infer A
    ? A extends Access | "readwrite"
      ? Name
      : never
    : never
}[keyof Properties<D>]
