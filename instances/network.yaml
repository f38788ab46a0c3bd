format: 1
kind: network
name: Two routes to an outpost
description: >-
  Two routes from headquarters to an outpost share one cable. What is worth buying? The model is
  that of Kuzmin et al. 1975, chapter 6. All figures are illustrative.
titles:
  hq: headquarters
  south: the southern operator
  cross: a link between the routes
  cable_up: chance that the overhead cable works
parameters:
  cable_up: {value: 0.97, uniform: [0.94, 0.99]}
nodes:
  hq: {acts: 0.99, acts_falsely: 0.001}
  north: {acts: 0.95, acts_falsely: 0.01}
  south:
    variants:
      novice: {acts: 0.9, acts_falsely: 0.02}
      trained: {acts: 0.98, acts_falsely: 0.005, cost: 2}
  outpost: {acts: 0.98, acts_falsely: 0.005}
equipment:
  cable:
    variants:
      overhead: {works: cable_up}
      buried: {works: 0.999, cost: 5}
links:
  hq-north: {from: hq, to: north, works: 0.9, needs: [cable]}
  hq-south: {from: hq, to: south, works: 0.85, needs: [cable]}
  cross:
    from: north
    to: south
    two_way: true
    variants:
      none: {works: 0}
      radio: {works: 0.8, cost: 1}
  north-outpost: {from: north, to: outpost, works: 0.9}
  south-outpost: {from: south, to: outpost, works: 0.95}
inputs: [hq]
target: outpost
minimize: p_miss
limits: {cost: {max: 6}, p_false: {max: 0.035}}
current: {south: novice, cable: overhead, cross: radio}
