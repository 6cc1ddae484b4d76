packages:
  - packages/*
  - examples
  - bench

verifyDepsBeforeRun: install

allowBuilds:
  node: true
  koffi: false
