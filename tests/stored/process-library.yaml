format: 1
kind: process
include: [included/plant.yaml]
units: {time: s, money: EUR}
defects:
  bridge: {loss: 50, title: Solder bridge}
library:
  quick: {like: aoi, time: 4}
steps:
  first: {title: First look, variants: [none, aoi]}
  second: {like: quick, cost: 2}
process:
  - solder
  - {check: first, on_reject: scrap}
  - {check: second, on_reject: scrap}
scrap_loss: 1
