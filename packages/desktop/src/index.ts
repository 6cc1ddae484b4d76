export * as GVariant from "./GVariant.ts"
export * as Settings from "./Settings.ts"
export * as SettingsBackend from "./SettingsBackend.ts"
export * as SettingsSchema from "./SettingsSchema.ts"
