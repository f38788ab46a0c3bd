# The cheapest design:
#   optimizer solve example:valve
# Its 5th, 50th and 95th percentiles, and the input that matters most:
#   optimizer uncertainty example:valve
format: 1
kind: process
name: A valve restored under stress
description: >-
  A valve must be restored after maintenance, under stress. What is the cheapest way to leave it
  closed at most 500 times in a million? SPAR-H's nominal rate and multipliers, and THERP's levels
  of dependence, are published. The checker's misses, the costs and the error factors are
  illustrative.
units: {fixed_cost: EUR}
titles:
  p_defective: valve left closed
  nominal: nominal error rate
  stress: multiplier for stress
  miss: miss rate of a checker
parameters:
  nominal: {value: 0.001, lognormal: {median: 0.001, error_factor: 3}}
  stress: {value: 2, lognormal: {median: 2, error_factor: 1.5}}
  miss: {value: 0.1, lognormal: {median: 0.1, error_factor: 2}}
defects: {left_closed: 1}
factors:
  procedure:
    poor: {guidance: 5}
    rewritten: {guidance: 1, fixed_cost: 12000}
  training:
    usual: {skill: 1}
    drilled: {skill: 0.5, fixed_cost: 9000}
steps:
  restore: {errors: "spar_h(nominal, stress, guidance, skill)"}
  checker:
    detects: 1 - miss
    variants:
      workmate: {dependence: high}
      supervisor: {dependence: moderate, fixed_cost: 4000}
      next_shift: {dependence: low, fixed_cost: 7000}
  second_checker:
    variants:
      none: {}
      outsider: {detects: 1 - miss, dependence: low, fixed_cost: 15000}
  correct: {fixes: 1}
process:
  - restore
  - {check: checker, on_reject: repair, rework: correct, recheck: false}
  - {check: second_checker, on_reject: repair, rework: correct, recheck: false}
minimize: fixed_cost
limits:
  p_defective: {max: 0.0005}
current: {procedure: poor, training: usual, checker: workmate, second_checker: none}
