export * as NodeTls from "./NodeTls.ts"
export * as TlsBackend from "./TlsBackend.ts"
export * as TlsConnection from "./TlsConnection.ts"
export * as TlsError from "./TlsError.ts"
