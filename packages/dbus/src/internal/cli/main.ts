#!/usr/bin/env node
/** The `effect-dbus` program. */
import * as NodeChildProcessSpawner from "@effect/platform-node-shared/NodeChildProcessSpawner"
import * as NodeFileSystem from "@effect/platform-node-shared/NodeFileSystem"
import * as NodePath from "@effect/platform-node-shared/NodePath"
import * as NodeRuntime from "@effect/platform-node-shared/NodeRuntime"
import * as NodeStdio from "@effect/platform-node-shared/NodeStdio"
import * as NodeTerminal from "@effect/platform-node-shared/NodeTerminal"
import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { existsSync, readFileSync } from "node:fs"
import { codegen } from "./codegen.ts"
import { service } from "./service.ts"

const platform = Layer.provideMerge(
  NodeChildProcessSpawner.layer,
  Layer.mergeAll(NodeFileSystem.layer, NodePath.layer, NodeStdio.layer, NodeTerminal.layer)
)

// The manifest is as far up from here in the sources, in this package's `dist`, and one step further in the root's.
const manifest = ["../../../package.json", "../../../../package.json"]
  .map((path) => new URL(path, import.meta.url))
  .find(existsSync)
const { version } = JSON.parse(readFileSync(manifest!, "utf8")) as { readonly version: string }

Command.make("effect-dbus").pipe(
  Command.withSubcommands([codegen, service]),
  Command.run({ version }),
  Effect.provide(platform),
  NodeRuntime.runMain
)
