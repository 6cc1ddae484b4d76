packages:
  - packages/*
  - examples
  - bench
  - reference

verifyDepsBeforeRun: install

allowBuilds:
  node: true
  bun: true
  deno: true
  koffi: false
  "@parcel/watcher": false

# dbus-next works without it, and it does not build.
overrides:
  "dbus-next>usocket": "-"
