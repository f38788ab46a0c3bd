format: 1
kind: process
name: Work and check, with a preparation before each new try
description: >-
  Typical structure 13 of 18. Rejected work is undone, and then done again. All figures are
  illustrative.
defects: {flaw: 1}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  inspection: {detects: {flaw: 0.9}, false_alarm: 0.05, time: {mean: 1, variance: 0.25}}
  prepare: {time: {mean: 2, variance: 0.75}}
process: {do: work, check: inspection, on_reject: redo, rework: prepare}
