#   optimizer fit example:gearbox-log example:gearbox-returns --model example:gearbox \
#       --return-rate 80% --out fitted.yaml
#   optimizer solve fitted.yaml
format: 1
kind: process
name: Gearbox line
description: >-
  Which tests should a small line for gearboxes have? The rates are first guesses, and the line's
  log shows that some are far off. All figures are illustrative, and the records simulated.
units: {time: s, money: EUR}
titles:
  inspect: inspection
  leak: leak test
  spin: spin test
  shim: wrong shim
  seal: leaking seal
  bolt: loose bolt
minimize: {damage: 1, cost: 1}
limits:
  time: {max: 450}

defects: {shim: 300, seal: 700, bolt: 400}
scrap_loss: 120

steps:
  build: {time: 200, cost: 9, errors: {shim: 3%, seal: 0.5%, bolt: 2%}}
  inspect:
    variants:
      none: {}
      visual: {time: 40, cost: 0.7, false_alarm: 1%, detects: {shim: 50%, seal: 40%, bolt: 90%}}
  adjust: {time: 120, cost: 3, fixes: 95%}
  spin: {time: 45, cost: 1, false_alarm: 2%, detects: {shim: 85%, seal: 70%, bolt: 50%}}
  leak:
    variants:
      none: {}
      pressure: {time: 90, cost: 2, false_alarm: 1%, detects: {seal: 97%}}
  rebuild: {time: 400, cost: 12, fixes: 90%}

process:
  - build
  - {check: inspect, rework: adjust, on_reject: repair, repairs: found, max_checks: 3}
  - {check: spin, rework: rebuild, on_reject: repair, repairs: found, max_checks: 3}
  - {check: leak, rework: rebuild, on_reject: repair, repairs: found, max_checks: 3}

current: {inspect: visual, leak: none}
