format: 1
kind: process
name: Work, then check and rework until passed
description: >-
  Typical structure 14 of 18. The rework removes the old flaw, but may make a new one. All figures
  are illustrative.
defects: {flaw: 1}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  inspection: {detects: {flaw: 0.9}, false_alarm: 0.05, time: {mean: 1, variance: 0.25}}
  touch_up: {fixes: 1, errors: {flaw: 0.2}, time: {mean: 3, variance: 1.5}}
process: {do: work, check: inspection, on_reject: repair, rework: touch_up}
