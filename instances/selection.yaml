format: 1
kind: selection
name: Making a bracket in five operations
description: >-
  Which way should each operation of a bracket be done? Damage is the expected loss per item, and
  the robot needs parts that are cut by laser. All figures are illustrative.
units: {time: min}
titles:
  cut: cutting
  drill: drilling
  weld: welding
  paint: painting
  pack: packing
operations:
  cut:
    saw: {damage: 1.2, time: 4, cost: 1.5, p_ok: 0.985}
    shear: {damage: 2.1, time: 2, cost: 1, p_ok: 0.97}
    laser: {damage: 0.2, time: 3, cost: 4, p_ok: 0.998}
  drill:
    marked: {damage: 3.5, time: 5, cost: 1, p_ok: 0.95}
    jig: {damage: 0.9, time: 6, cost: 2, p_ok: 0.99}
  weld:
    manual: {damage: 4, time: 7, cost: 3, p_ok: 0.95}
    fixture: {damage: 2.2, time: 9, cost: 3.5, p_ok: 0.98}
    robot: {damage: 1, time: 8, cost: 7, p_ok: 0.999}
  paint:
    brush: {damage: 1.1, time: 8, cost: 1, p_ok: 0.98}
    spray: {damage: 1.4, time: 4, cost: 2, p_ok: 0.975}
    powder: {damage: 0.3, time: 10, cost: 3.5, p_ok: 0.996}
  pack:
    loose: {damage: 1.8, time: 1, cost: 0.2, p_ok: 0.975}
    boxed: {damage: 0.2, time: 3, cost: 1, p_ok: 0.998}
multiply: [p_ok]
rules:
  - {if: {weld: robot}, then: {cut: laser}}
minimize: damage
limits:
  time: {max: 30}
  cost: {max: 14}
  p_ok: {min: 0.9}
current: {cut: saw, drill: marked, weld: manual, paint: brush, pack: boxed}
