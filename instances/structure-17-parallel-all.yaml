format: 1
kind: process
name: Parallel work, all of which must succeed
description: >-
  Typical structure 17 of 18. The item moves on when both are done. All figures are illustrative.
defects: {flaw: 1}
steps:
  one: {errors: {flaw: 0.1}, time: {mean: 4, law: exponential}}
  another: {errors: {flaw: 0.02}, time: {mean: 6, law: exponential}}
process: {parallel: [one, another]}
