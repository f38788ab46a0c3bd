format: 1
kind: process
parameters:
  slip: {observed: {events: 14, trials: 16000}}
  wage: {gamma: {mean: 5, sd: 2}}
  loss: {normal: {mean: 1000, sd: 100}}
  caught: 0.8
draws: process-laws-draws.csv
defects: {mistake: loss}
steps:
  enter: {errors: slip, cost: wage}
  review:
    variants: {none: {}, second: {detects: caught, cost: 0.5}}
  correct: {fixes: 1}
process: {do: enter, check: review, on_reject: repair, rework: correct, recheck: false}
minimize: {damage: 1, cost: 1}
