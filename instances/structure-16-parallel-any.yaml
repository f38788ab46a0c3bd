format: 1
kind: process
name: Parallel work, one of which must succeed
description: >-
  Typical structure 16 of 18. The item moves on when the first is done. One good result is enough.
  All figures are illustrative.
defects: {flaw: 1}
steps:
  one: {errors: {flaw: 0.1}, time: {mean: 4, law: exponential}}
  another: {errors: {flaw: 0.02}, time: {mean: 6, law: exponential}}
process: {parallel: [one, another], need: any, wait: first}
