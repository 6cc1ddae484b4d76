/** The `FileDescriptor`s whose number belongs to someone else, who must find it as it was. */
export const borrowed: WeakSet<object> = new WeakSet()
