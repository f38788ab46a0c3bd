format: 1
kind: process
name: Several runs, all of which must succeed
description: >-
  Typical structure 2 of 18. The same work three times. One error spoils the item. All figures are
  illustrative.
defects: {flaw: 1}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
process: {repeat: 3, do: work}
