/** Environment variables as the packages read them: through Effect's `ConfigProvider`, so that a test can set them. */
import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"

/** One that is not set is empty. It asks the provider directly, since `Config` would load all of `Schema`. */
export const variable = (name: string): Effect.Effect<string> =>
  ConfigProvider.ConfigProvider.use((provider) => provider.load([name])).pipe(
    Effect.map((node) => node?.value ?? ""),
    Effect.orElseSucceed(() => "")
  )
