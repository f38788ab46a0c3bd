format: 1
kind: process
name: Work and check until passed, at most three times
description: >-
  Typical structure 9 of 18. The third reject scraps the item. All figures are illustrative.
defects: {flaw: 1}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  inspection: {detects: {flaw: 0.9}, false_alarm: 0.05, time: {mean: 1, variance: 0.25}}
process: {do: work, check: inspection, max_checks: 3}
