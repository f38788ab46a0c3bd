# The variant `panel` is a whole group model. Each of its designs becomes a variant of the check, such as
# panel/2-of-3, so the method and the size of the group are chosen together.
format: 1
kind: process
name: Scanner or inspection panel
description: >-
  Should a weld be checked by a scanner or by a panel of inspectors, and if by a panel, of how many?
  The inspectors err independently, and panel/2-of-3 rejects a weld if two of three do. All figures
  are illustrative.
units: {time: min, money: EUR}
defects: {crack: 4000}
steps:
  weld: {errors: 0.05, time: 30, cost: 60}
  inspection:
    variants:
      glance: {detects: 0.6, false_alarm: 0.02, time: 1, cost: 1}
      scanner: {detects: 0.97, false_alarm: 0.04, time: 6, cost: 18}
      panel:
        kind: group
        operator: {acts: 0.85, acts_falsely: 0.08, time: 4, cost: 3}
        schemes: [k_of_n]
        limits: {size: {max: 7}}
process: {do: weld, check: inspection}
minimize: {damage: 1, cost: 1}
limits:
  time: {max: 38}
current: {inspection: glance}
