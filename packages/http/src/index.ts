export * as GioHttpClient from "./GioHttpClient.ts"
export * as GioHttpServer from "./GioHttpServer.ts"
