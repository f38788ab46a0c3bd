format: 1
kind: process
defects: {wrong_valve: 100, left_open: 1000}
volume_delivered: 1000
steps:
  select: {errors: {wrong_valve: 2%}, cost: 1}
  close: {errors: {left_open: 1%}, dependence: {"on": wrong_valve, level: high}, cost: 1}
  confirm: {detects: {wrong_valve: 50%}}
process:
  - {repeat: 2, do: select, need: any, dependence: low}
  - close
  - {check: confirm, on_reject: scrap, scrap_loss: 20}
minimize: total_cost
