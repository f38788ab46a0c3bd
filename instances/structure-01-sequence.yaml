format: 1
kind: process
name: Sequence
description: >-
  Typical structure 1 of 18. Two pieces of work, one after the other. All figures are illustrative.
defects: {flaw: 1}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  other: {errors: {flaw: 0.02}, time: {mean: 6, variance: 2}}
process: [work, other]
