# Labour and material share one budget, and the goal adds the damage to what is spent.
format: 1
kind: selection
parameters: {wage: 2}
operations:
  cut: {hand: {damage: 1, time: 3, cost: 1}, jig: {damage: 6, time: 1, cost: 1}}
  weld: {hand: {damage: 1, time: 4, cost: 2}, robot: {damage: 7, time: 2, cost: 2}}
metrics:
  spend: {cost: 1, time: wage}
  all_in: {spend: 1, damage: 1}
minimize: all_in
limits: {spend: {max: 13}}
