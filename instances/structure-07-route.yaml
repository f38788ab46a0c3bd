format: 1
kind: process
name: A check of the equipment, with work on both exits
description: >-
  Typical structure 7 of 18. If the equipment seems to be down, the work is done by hand. The defect
  "down" stands for faulty equipment: an item made on it counts as defective. All figures are
  illustrative.
defects: {flaw: 1, down: 1}
incoming: {down: 0.06}
steps:
  self_test: {detects: {down: 0.8}, false_alarm: 0.03, time: {mean: 2, variance: 0.5}}
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  by_hand: {fixes: {down: 1}, errors: {flaw: 0.25}, time: {mean: 9, variance: 3}}
process: {test: self_test, pass: work, fail: by_hand}
