format: 1
kind: process
name: One of several, at random
description: >-
  Typical structure 18 of 18. Seven items in ten take the first way. All figures are illustrative.
defects: {flaw: 1}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  other: {errors: {flaw: 0.02}, time: {mean: 6, variance: 2}}
process:
  branch:
    - {probability: 0.7, do: work}
    - {probability: 0.3, do: other}
