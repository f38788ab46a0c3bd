format: 1
kind: process
name: Work and checks of the equipment and the result
description: >-
  Typical structure 6 of 18. The item is scrapped if either check rejects. The defect "down" stands
  for faulty equipment: an item made on it counts as defective. All figures are illustrative.
defects: {flaw: 1, down: 1}
incoming: {down: 0.06}
steps:
  work: {errors: {flaw: 0.1}, time: {mean: 4, variance: 1}}
  self_test: {detects: {down: 0.8}, false_alarm: 0.03, time: {mean: 2, variance: 0.5}}
  inspection: {detects: {flaw: 0.9}, false_alarm: 0.05, time: {mean: 1, variance: 0.25}}
process:
  - work
  - {check: self_test, on_reject: scrap}
  - {check: inspection, on_reject: scrap}
