/**
 * The functions that a PAC script may call, as Netscape defined them. This is JavaScript for the sandbox, which gives it
 * `dnsResolve` and `myIpAddress`.
 */
export const FUNCTIONS: string = String.raw`
function isPlainHostName(host) { return !/[.:]/.test(host) }
function dnsDomainIs(host, domain) { return String(host).endsWith(domain) }
function localHostOrDomainIs(host, full) { return host === full || String(full).startsWith(host + ".") }
function dnsDomainLevels(host) { return String(host).split(".").length - 1 }
function isResolvable(host) { return dnsResolve(host) !== null }
function alert() {}
function convert_addr(address) { return String(address).split(".").reduce((sum, part) => (sum << 8) | (part & 255), 0) }

function isInNet(host, network, mask) {
  const isAddress = (text) => /^\d{1,3}(\.\d{1,3}){3}$/.test(text)
  const address = isAddress(host) ? host : dnsResolve(host)
  if (address === null || !isAddress(network) || !isAddress(mask)) return false
  return ((convert_addr(address) ^ convert_addr(network)) & convert_addr(mask)) === 0
}

// Browsers leave the rest of a pattern to the regular expression, and scripts rely on that for [0-9] and (a|b).
function shExpMatch(text, pattern) {
  return new RegExp("^" + String(pattern).replace(/[.*?]/g, (sign) => ({ ".": "\\.", "*": ".*", "?": "." })[sign]) + "$").test(text)
}

{
  const DAYS = "SUN MON TUE WED THU FRI SAT".split(" ")
  const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ")
  // A range whose end comes before its start goes round.
  const within = (now, from, to) => (from <= to ? from <= now && now <= to : now >= from || now <= to)
  const timed = (test) => (...given) => {
    const zone = given.at(-1) === "GMT" ? (given.pop(), "UTC") : ""
    const date = new Date()
    if (given.length === 0) return false
    const halves = given.length === 1 ? [given, given] : [given.slice(0, given.length >> 1), given.slice(given.length >> 1)]
    return test((part) => date["get" + zone + part](), ...halves)
  }

  globalThis.weekdayRange = timed((now, [from], [to]) =>
    DAYS.includes(from) && DAYS.includes(to) && within(now("Day"), DAYS.indexOf(from), DAYS.indexOf(to)))

  globalThis.dateRange = timed((now, from, to) => {
    const partOf = (value) => (MONTHS.includes(value) ? "Month" : value > 31 ? "FullYear" : "Date")
    const weights = { Date: 1, Month: 32, FullYear: 512 }
    const sum = (values, read) => values.reduce((all, value) => all + weights[partOf(value)] * read(value), 0)
    const given = (value) => (MONTHS.includes(value) ? MONTHS.indexOf(value) : Number(value))
    return within(sum(from, (value) => now(partOf(value))), sum(from, given), sum(to, given))
  })

  globalThis.timeRange = timed((now, from, to) => {
    const sum = (values) => values.reduce((all, value) => all * 60 + Number(value), 0)
    return within(sum(["Hours", "Minutes", "Seconds"].slice(0, from.length).map(now)), sum(from), sum(to))
  })
}
`
