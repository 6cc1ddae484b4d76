/** Draws docs/performance.svg from the rows of docs/performance.md that have a goal, so that each figure stands once. */
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"

const docs = join(import.meta.dirname, "../docs")
const [LEFT, UNIT, STEP, TOP] = [430, 90, 20, 34]

let work = ""
const rows = readFileSync(join(docs, "performance.md"), "utf8")
  .split("\n")
  .flatMap((line) => {
    const [, , own, , peer, ratio, goal, verdict] = line
      .replaceAll("`", "")
      .split("|")
      .map((cell) => cell.trim())
    if (verdict === undefined || !(Number(ratio) > 0)) return []
    work = own || work
    return goal ? [{ label: `${work} / ${peer}`, ratio: Number(ratio), goal: Number(goal) }] : []
  })

// The scale is logarithmic, so that half as fast and twice as fast are as far from 1.
const x = (ratio: number): number => Math.round(LEFT + UNIT * (Math.log2(ratio) + 1))
const [width, height] = [x(8) + 30, TOP + rows.length * STEP + 10]

const axis = [0.5, 1, 2, 4, 8].map(
  (ratio) =>
    `<path d="M${x(ratio)} 24V${height - 6}" stroke="#ccc"/><text x="${x(ratio)}" y="18" text-anchor="middle">${ratio}x</text>`
)
const bars = rows.map(({ label, ratio, goal }, index) => {
  const y = TOP + index * STEP
  return [
    `<text x="${LEFT - 10}" y="${y + 11}" text-anchor="end">${label}</text>`,
    `<path d="M${x(1)} ${y + 7}H${x(ratio)}" stroke-width="12" stroke="${ratio >= goal ? "#2b7bba" : "#e08a1e"}"/>`,
    `<path d="M${x(goal)} ${y - 1}v16" stroke-width="2" stroke="#000"/>`
  ].join("")
})

writeFileSync(
  join(docs, "performance.svg"),
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="12">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="10" y="18">Ours over the peer. The mark is the goal, and orange is a miss.</text>
${[...axis, ...bars].join("\n")}
</svg>
`
)
