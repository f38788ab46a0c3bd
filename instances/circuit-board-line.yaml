# Escapes per type (p_defect.*), scrap (p_scrap) and the cost per shipped board (cost_per_delivered):
#   optimizer solve example:circuit-board-line --json
# The volume from which X-ray pays:
#   optimizer sweep example:circuit-board-line --vary boards=20000:200000:4
format: 1
kind: process
name: Circuit board line
description: >-
  Which test stations should a line for 100,000 boards have, and from what volume does X-ray pay? A
  board is scrapped if it fails a station three times. The loss of 500 for an escape, and the costs
  of the visual, in-circuit and functional tests and their repairs, are from Shina, Six Sigma for
  Electronics Design and Manufacturing, pp. 123-124. All other figures are illustrative.
units: {time: min, money: USD}
titles:
  xray: X-ray inspection
  visual: visual inspection
  in_circuit: in-circuit test
  functional: functional test
  bridge: solder bridge
  open: open joint
  void: solder void
  tombstone: tombstoned part
  missing: missing part
  reversed: reversed part
parameters: {boards: 100000}
volume: boards
defects: {bridge: 500, open: 500, void: 500, tombstone: 500, missing: 500, wrong_part: 500, reversed: 500, dead_part: 500}
scrap_loss: 120
steps:
  print: {errors: {bridge: 0.08, open: 0.07, void: 0.02}, time: 0.5}
  place: {errors: {missing: 0.06, wrong_part: 0.04, reversed: 0.04, dead_part: 0.05}, time: 1.5}
  reflow: {errors: {bridge: 0.04, open: 0.03, void: 0.01, tombstone: 0.04}, time: 4}
  paste_inspection:
    variants:
      skip: {}
      run: {detects: {bridge: 0.85, open: 0.8, void: 0.4}, false_alarm: 0.03, time: 0.3, cost: 0.2, fixed_cost: 90000}
  visual:
    variants:
      skip: {}
      run: {detects: {bridge: 0.6, open: 0.3, tombstone: 0.9, missing: 0.9, reversed: 0.7}, false_alarm: 0.02, time: 1, cost: 1}
  xray:
    variants:
      skip: {}
      run: {detects: {bridge: 0.95, open: 0.9, void: 0.9, tombstone: 0.9}, false_alarm: 0.02, time: 1.5, cost: 1.5, fixed_cost: 400000}
  in_circuit:
    variants:
      skip: {}
      run:
        detects: {bridge: 0.95, open: 0.85, tombstone: 0.9, missing: 0.95, wrong_part: 0.9, reversed: 0.85, dead_part: 0.5}
        false_alarm: 0.01
        time: 1
        cost: 3
  functional:
    variants:
      skip: {}
      run:
        detects: {bridge: 0.9, open: 0.9, void: 0.1, tombstone: 0.9, missing: 0.9, wrong_part: 0.7, reversed: 0.9, dead_part: 0.96}
        false_alarm: 0.01
        time: 4
        cost: 10
  wash: {time: 2, cost: 0.5}
  touch_up: {fixes: {bridge: 0.95, open: 0.9, tombstone: 0.95, missing: 0.9, reversed: 0.9}, errors: {bridge: 0.01}, time: 2, cost: 1}
  replace_part: {fixes: 0.9, errors: {bridge: 0.02, open: 0.02}, time: 5, cost: 6}
  diagnose: {fixes: 0.9, errors: {open: 0.02, dead_part: 0.01}, time: 20, cost: 50}
process:
  - {do: print, check: paste_inspection, rework: wash}
  - place
  - reflow
  # Three checks allow two repairs. A board that fails the third is scrapped.
  - {check: visual, on_reject: repair, rework: touch_up, max_checks: 3}
  - {check: xray, on_reject: repair, rework: replace_part, max_checks: 3}
  - {check: in_circuit, on_reject: repair, rework: replace_part, max_checks: 3}
  - {check: functional, on_reject: repair, rework: diagnose, max_checks: 3}
minimize: total_cost
limits:
  fixed_cost: {max: 500000}
  time: {max: 17}
current: {paste_inspection: skip, visual: run, xray: skip, in_circuit: run, functional: run}
