parameters: {slip: 10%}
defects: {bridge: 40, void: 90}
library:
  aoi: {time: 8, detects: {bridge: 0.8, void: 0.5}, false_alarm: 5%}
steps:
  solder: {errors: {bridge: slip}, time: 30}
  reflow: {errors: {void: 1%}}
