format: 1
kind: process
defects: {leak: 400, scratch: 10}
takt: 60
volume: 100000
years: 5
products:
  small: {share: 70%, difficulty: 0.8}
  large: {share: 30%, difficulty: 1.9}
steps:
  cast: {errors: {leak: 2% * difficulty}, time: 40, cost: 3}
  dunk: {detects: {leak: 90%}, false_alarm: 1%, time: 15, cost: 0.2}
  fit: {errors: {leak: 3000 ppm * difficulty, scratch: 5%}, time: 50, cost: 2}
  test:
    max_copies: 3
    variants:
      none: {}
      look: {detects: {leak: 40%, scratch: 90%}, false_alarm: 2%, time: 20, cost: 0.3}
      air: {detects: {leak: 85%}, false_alarm: 1%, time: 30, cost: 0.4, capital: 40000}
      helium: {detects: {leak: 99%}, false_alarm: 0.2%, time: 95, cost: 0.9, capital: 150000}
  mend: {fixes: 90%, time: 200, cost: 8}
process:
  - assemble: [{do: cast, check: dunk, on_reject: scrap, scrap_loss: 5}]
  - fit
  - {check: test, on_reject: repair, rework: mend, repairs: found, max_checks: 3, scrap_loss: 30}
minimize: total_cost
limits: {per_delivered.p_defect.leak: {max: 500 ppm}}
current: {test: look}
