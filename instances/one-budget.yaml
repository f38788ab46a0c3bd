format: 1
kind: process
name: One budget for machines, upkeep, training, people and checks
description: >-
  We have 500,000: better machines, more upkeep, training, a bigger crew or more checks? All are
  paid from one limit on the fixed cost, and each amount helps less the more of it there is. All
  figures are illustrative.
units: {money: EUR}
titles:
  machines: spending on machines
  upkeep: spending on upkeep
  course: training for each person
  measure: measuring
  crew: the inspecting crew
  hardware: spent on hardware
  operation: spent on operation
  training: spent on training
volume: 60000
defects: {out_of_size: 400, misassembled: 900}
scrap_loss: 80
ranges:
  machines: {from: 0, to: 300000, step: 25000}
  upkeep: {from: 0, to: 120000, step: 20000}
  course: {from: 0, to: 24000, step: 3000}      # for each person
parameters:
  # Each amount helps less the more of it there is.
  fault: (0.4 + 0.6 * exp(-upkeep / 50000)) / (1 + machines / 120000)
  slip: 0.25 + 0.75 * exp(-course / 7000)
spending:
  hardware: machines
  operation: upkeep
  training: 12 * course                         # twelve people do the work
steps:
  turn: {errors: {out_of_size: 0.12 * fault, misassembled: 0.004 * slip}, cost: 30}
  measure:
    variants:
      none: {}
      caliper: {detects: {out_of_size: 0.7}, false_alarm: 0.02, cost: 1.2, fixed_cost: 4000}
      probe: {detects: {out_of_size: 0.9}, false_alarm: 0.01, cost: 0.4, fixed_cost: 170000}
  assemble: {errors: {misassembled: 0.05 * slip}, cost: 6}
  camera:
    variants:
      none: {}
      fitted: {detects: {misassembled: 0.85}, false_alarm: 0.02, cost: 0.2, fixed_cost: 150000}
  crew:                                         # inspectors who take the same course
    kind: group
    schemes: [k_of_n]
    limits: {size: {max: 4}}
    operator: {acts: 1 - 0.7 * slip, acts_falsely: 0.02, cost: 0.3, fixed_cost: 45000 + course}
  repair: {fixes: 0.95, cost: 25}
process:
  - {do: turn, check: measure}
  - {do: assemble, check: camera}
  - {check: crew, on_reject: repair, rework: repair, max_checks: 2}
minimize: {damage: 1, cost: 1}
limits:
  fixed_cost: {max: 500000}
current: {machines: 200000, upkeep: 20000, course: 0, measure: caliper, camera: none, crew: 1-of-1}
