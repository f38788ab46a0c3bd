format: 1
kind: process
name: Work and a check of the equipment
description: >-
  Typical structure 5 of 18. The item is scrapped if the equipment seems to be down. The defect
  "down" stands for faulty equipment: an item made on it counts as defective. All figures are
  illustrative.
defects: {flaw: 1, down: 1}
incoming: {down: 0.06}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  self_test: {detects: {down: 0.8}, false_alarm: 0.03, time: {mean: 2, variance: 0.5}}
process: {do: work, check: self_test, on_reject: scrap, sees: all}
