/** The work of `threadPool.ts`, in the form that each pool loads. It holds no benchmark of its own. */
import * as Job from "@effect-gio/core/Job"

export const add = ({ a, b }: { readonly a: number; readonly b: number }): number => a + b

export const addJob = Job.make(import.meta.url, { name: "add", run: add })

export default []
