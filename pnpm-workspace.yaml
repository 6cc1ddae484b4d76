packages:
  - packages/*
  - examples
  - bench

verifyDepsBeforeRun: install

allowBuilds:
  node: true
  koffi: false

# dbus-next works without it, and it does not build.
overrides:
  "dbus-next>usocket": "-"
