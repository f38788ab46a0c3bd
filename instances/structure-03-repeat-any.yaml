format: 1
kind: process
name: Several runs, one of which must succeed
description: >-
  Typical structure 3 of 18. The same work three times. One good result is enough. All figures are
  illustrative.
defects: {flaw: 1}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
process: {repeat: 3, do: work, need: any}
