/** Under this key a connection, a listener or a datagram socket has what `Socket.of` needs. Upgrades pass it on. */
export const Underlying: unique symbol = Symbol.for("~@effect-gio/core/Underlying")

/** For what is built on `base`, to spread or assign. */
export const underlyingOf = (base: object): object => (Underlying in base ? { [Underlying]: base[Underlying] } : {})
