format: 1
kind: process
name: Check and repair the equipment until it passes
description: >-
  Typical structure 15 of 18. A repair may fail. The defect "down" stands for faulty equipment: an
  item made on it counts as defective. All figures are illustrative.
defects: {down: 1}
incoming: {down: 0.06}
steps:
  self_test: {detects: {down: 0.8}, false_alarm: 0.03, time: {mean: 2, variance: 0.5}}
  service: {fixes: 1, errors: {down: 0.15}, time: {mean: 10, variance: 9}}
process: {check: self_test, on_reject: repair, rework: service}
