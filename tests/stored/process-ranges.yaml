# Money for a machine, a sampling share, and a number of checks.
format: 1
kind: process
defects: {flaw: 1000}
ranges:
  machines: {from: 0, to: 100, step: 20}
  share: {from: 0, to: 1}
  looks: {values: [1, 2]}
spending: {hardware: machines, inspectors: 30 * looks}
steps:
  work: {errors: 0.1 / (1 + machines / 20)}
  look: {detects: 0.8, time: 2}
process:
  - work
  - repeat: looks
    do: {check: look, on_reject: scrap, sample: share}
minimize: damage
limits: {fixed_cost: {max: 100}, time: {max: 1}}
